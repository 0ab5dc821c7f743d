"""Clients, orders and their lines."""
