"""Scoring policies on paired episodes. Knows the policy protocol and no policy."""
