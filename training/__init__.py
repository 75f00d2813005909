"""How the weights of the restoring network are made.

`art` composes small pictures whose true form is known, `wear` spoils them as files get spoilt, and
`examples` pairs the two. `model` is the network in PyTorch, and `__main__` trains it.
"""
