"""The generated night scene: a street, the people and cars in it, and a noisy camera."""
