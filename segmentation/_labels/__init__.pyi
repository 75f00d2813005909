from .label_maps import NO_LABEL as NO_LABEL
from .label_maps import ranks as ranks
from .label_maps import take_label_map as take_label_map
from .label_maps import take_labels as take_labels
from .regression import fit_labels as fit_labels
from .transport import balance as balance
from .transport import optimal_power_slic as optimal_power_slic
