"""Successive exports, kept and read as one."""
