"""The requirement, from values to values. The portal and `tieline collateral` share it."""
