"""Every model, where Django looks for them."""

from slotwise_web.accounts.models import Token, User
from slotwise_web.history.models import Change, Notice
from slotwise_web.jobs.models import Job
from slotwise_web.network.models import AnsweredRequest, NetworkRow, Operation
from slotwise_web.nights.models import AiredSchedule, Delivery, LastNight
from slotwise_web.orders.models import Client, Order, OrderLine
from slotwise_web.playout.models import Creative, CreativePlays, HandOver, PlayedDay, Player
from slotwise_web.screens.models import AudienceEvent, Outage, Package, Screen, TrajectoryFile
from slotwise_web.statements.models import ClosedStatement

__all__ = [
    "AiredSchedule",
    "AnsweredRequest",
    "AudienceEvent",
    "Change",
    "Client",
    "ClosedStatement",
    "Creative",
    "CreativePlays",
    "Delivery",
    "HandOver",
    "Job",
    "LastNight",
    "NetworkRow",
    "Notice",
    "Operation",
    "Order",
    "OrderLine",
    "Outage",
    "Package",
    "PlayedDay",
    "Player",
    "Screen",
    "Token",
    "TrajectoryFile",
    "User",
]
