"""Trips are not vehicles: who drives each trip of a plan, and when."""

from gclrp.case.schedule.trips import Schedule, Trip, schedule

__all__ = ["Schedule", "Trip", "schedule"]
