from . import metrics as metrics
from ._files import read_image as read_image
from ._fitting import approximate as approximate
from ._fitting import refine as refine
from ._paint import paint as paint
from ._slic import power_slic as power_slic
from ._slic import slic_clusters as slic_clusters
