"""The register of rights: who held what, when and why."""
