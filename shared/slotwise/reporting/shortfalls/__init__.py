"""Why a demand is not met."""
