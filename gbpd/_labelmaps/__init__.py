"""The outlines of a label map.

After its `intake`, the `sides` of pixels between its `pieces` are linked into `stairs`, and
`straightness` says where each edge most likely runs. `outlines` fits curves to that, with `fillets`
for false corners. `mending` bends them round the pixel `centres` that they miss. `masks` cuts
another map at such outlines.

The stairs are moved onto their digital straight segments and fitted. The curves are then bent round
any pixel centre that they miss, and one that crosses another is replaced by a polyline that cannot.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
