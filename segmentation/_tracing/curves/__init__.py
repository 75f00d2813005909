"""From the contours of regions to the curves that the image shows.

`paths` orders the points on the edges, and `edges` alternates fitting curves to them with a
`comparison` of the curves' `proof` with the image. `fine` detail is fitted more closely, and
lettering also to the `levels` that the network found. Any `crumbs` are given away.

Dynamic programming chooses the segments that cost least in error and in numbers. Each path is then
fitted as a whole, with smooth joins tangent and nearly level lines exactly level. An edge runs on
through a junction if it does so in the image. The curves are drawn and compared with the image, the
difference moves the points, and the fit runs again. Fine detail gets twice the points and a closer
fit, and in words the points also keep to the network's edges.
"""

from .crumbs import without_crumbs as without_crumbs
from .edges import EdgeDraft as EdgeDraft
from .edges import chords_of as chords_of
from .edges import draft_of as draft_of
from .edges import fit_edges as fit_edges
from .paths import paths_of as paths_of
from .proof import Proof as Proof
from .proof import proof_of as proof_of
