from .regression import fit_labels as fit_labels
from .transport import balance as balance
from .transport import optimal_power_slic as optimal_power_slic
