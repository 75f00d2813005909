from .degradation import Degradation as Degradation
from .degradation import estimate_degradation as estimate_degradation
from .drawing import Observation as Observation
from .drawing import observe as observe
from .photos import is_photo as is_photo
