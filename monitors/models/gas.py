"""Gas-dynamic functions of the velocity coefficient λ, for a ratio of specific heats k.

They take complex arguments too, so that `complex_steps` can differentiate through them.
"""

import numpy as np

from config.formula import Numbers


class Gas:
    def __init__(self, k: Numbers, gas_constant: Numbers) -> None:
        self.k = k
        self.gas_constant = gas_constant
        self._a = (k - 1) / (k + 1)
        self._c = ((k + 1) / 2) ** (1 / (k - 1))
        self._exponent = k / (k - 1)
        # K, in s·√K/m: 0.04042 for air
        self.flow_constant = np.sqrt(k / gas_constant * (2 / (k + 1)) ** (1 / self._a))

    def pi(self, lam: Numbers) -> Numbers:
        """π(λ): static over total pressure."""
        return (1 - self._a * lam * lam) ** self._exponent

    def y(self, lam: Numbers) -> Numbers:
        """y(λ): the flow function on static pressure, W = K · A · ps · y / √T."""
        return self._c * lam / (1 - self._a * lam * lam)

    def lambda_from_pi(self, pi: Numbers) -> Numbers:
        lam: Numbers = np.sqrt((1 - pi ** (1 / self._exponent)) / self._a)
        return lam

    def lambda_from_y(self, y: Numbers) -> Numbers:
        """The positive root of a·y·λ² + c·λ − y = 0, in the form that holds as y nears 0."""
        lam: Numbers = 2 * y / (self._c + np.sqrt(self._c * self._c + 4 * self._a * y * y))
        return lam

    def velocity(self, lam: Numbers, total_temperature: Numbers) -> Numbers:
        """The true velocity in m/s: λ times the critical speed of sound."""
        return lam * np.sqrt(2 * self.k / (self.k + 1) * self.gas_constant * total_temperature)

    def speed_of_sound(self, static_temperature: Numbers) -> Numbers:
        return np.sqrt(self.k * self.gas_constant * static_temperature)
