"""The Plain views: physical quantities as rows, and any feasible decision, part by part."""
