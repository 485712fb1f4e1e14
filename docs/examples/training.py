"""Train a network to draw a ring of a given radius as an unordered set of points, in torch."""

import matplotlib.pyplot as plt
import torch

from shortlist_ot import emd2

torch.manual_seed(0)
network = torch.nn.Sequential(torch.nn.Linear(1, 32), torch.nn.Tanh(), torch.nn.Linear(32, 2 * 24))
optimiser = torch.optim.Adam(network.parameters(), lr=0.02)

for step in range(101):
    radius, angles = torch.rand(64, 1) + 0.5, torch.rand(64, 24) * 2 * torch.pi
    targets = radius[:, :, None] * torch.stack([angles.cos(), angles.sin()], -1)
    drawn = network(radius).reshape(64, 24, 2)
    loss = emd2(None, None, torch.cdist(drawn, targets)).mean()  # 64 problems in one call
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()
    if step % 50 == 0:
        print(f"step {step}: {loss.item():.3f}")

ax = plt.subplots(figsize=(4, 4))[1]
for points in network(torch.tensor([[0.6], [1.0], [1.4]])).reshape(3, 24, 2).detach():
    ax.scatter(*points.T)
ax.figure.savefig("training.png", dpi=90, bbox_inches="tight")
