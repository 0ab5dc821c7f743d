"""Users and their tokens."""

from enum import StrEnum

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models

from slotwise_web.moments import now


class Role(StrEnum):
    """Each may do all that the ones before it may."""

    VIEWER = "viewer"
    SALES = "sales"
    PLANNER = "planner"
    ADMIN = "admin"


class User(AbstractBaseUser):
    email = models.EmailField(unique=True)
    """In lower case."""
    role = models.CharField(max_length=16)
    is_active = models.BooleanField(default=True)

    USERNAME_FIELD = "email"
    objects = BaseUserManager()

    def has_role(self, least: Role) -> bool:
        return list(Role).index(Role(self.role)) >= list(Role).index(least)


class Token(models.Model):
    user = models.ForeignKey(User, models.PROTECT)
    digest = models.CharField(max_length=64, unique=True)
    """The token's SHA-256. It is random and long, so a slow hash would add nothing."""
    created_at = models.BigIntegerField(default=now)
    revoked_at = models.BigIntegerField(null=True)
