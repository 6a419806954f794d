"""The steps that value contract reserves."""
