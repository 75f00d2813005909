"""How the weights of the networks are made.

`art` composes small pictures whose true form is known, and `wear` spoils them as files get spoilt.
`unet` is the body of the networks in PyTorch, and `descent` trains one. Each network's folder has
its examples, its model and a program that writes its weights.
"""
