"""The network that tells a picture's subject: its `material`, `scenes`, `pages` and `model`."""
