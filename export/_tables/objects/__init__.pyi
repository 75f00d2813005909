from .detections import object_features as object_features
from .frames import MaskedFrame as MaskedFrame
from .frames import masked_frames as masked_frames
from .table import calibration as calibration
from .table import joined as joined
from .table import measure_frame as measure_frame
from .table import measure_labels as measure_labels
