"""Gawain against its peers on a folder of CUTEst problems."""
