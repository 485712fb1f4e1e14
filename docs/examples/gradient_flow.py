"""Move a cloud of points onto a handwritten digit by gradient descent, in torch."""

import matplotlib.pyplot as plt
import torch
from sklearn.datasets import load_digits

from shortlist_ot import emd2

torch.manual_seed(0)
ink = torch.tensor(load_digits().images[3]).flip(0).T.repeat_interleave(3, 0).repeat_interleave(3, 1)
y, b = ink.nonzero().double(), ink[ink > 0] / ink.sum()
x = (2 * torch.randn(400, 2, dtype=torch.float64) + 12).requires_grad_()
optimiser = torch.optim.SGD([x], lr=0.1 * len(x))

figure, axes = plt.subplots(1, 5, figsize=(10, 2.3), layout="constrained")
for step in range(13):
    loss = emd2([], b, torch.cdist(x, y) ** 2)
    if step % 3 == 0:
        print(f"step {step}: {loss.item():.3f}")
        axes[step // 3].imshow(ink.T, cmap="gray_r", origin="lower", alpha=0.25)
        axes[step // 3].scatter(*x.detach().T, s=3)
        axes[step // 3].set(title=f"step {step}", xticks=[], yticks=[])
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()
figure.savefig("gradient_flow.png", dpi=90)
