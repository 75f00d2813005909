from .images import image_bytes as image_bytes
from .images import require_room as require_room
from .images import tiff_bytes as tiff_bytes
from .labels import UNLABELLED as UNLABELLED
from .labels import label_bytes as label_bytes
from .labels import overlay as overlay
from .zarr_store import store_labels as store_labels
