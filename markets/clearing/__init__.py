"""The auction optimiser and the verifier that checks it."""
