"""The rules of the fishery, each written once and called by both drivers."""
