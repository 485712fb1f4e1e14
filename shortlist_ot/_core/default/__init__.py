"""The default method, which puts a start and a pricing together."""
