"""The steps that value unpaid claims."""
