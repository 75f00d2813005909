from .choice import vectorize as vectorize
from .drawings import trace as trace
