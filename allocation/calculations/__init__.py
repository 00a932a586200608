"""The arithmetic of allocation: values in, values out, with no Django and no clock."""
