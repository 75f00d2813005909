from .choice import choose as choose
from .choice import vectorize as vectorize
from .drawings import trace as trace
from .label_maps import trace_labels as trace_labels
from .paper import trace_ink as trace_ink
from .recoloring import inks_of as inks_of
from .recoloring import recolor as recolor
