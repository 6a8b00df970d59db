"""Detectors of whole schemes, of any size. docs/findings.md explains their tests."""
