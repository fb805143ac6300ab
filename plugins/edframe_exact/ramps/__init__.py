"""Periods that ramps link, as paths through their states: a bound, and better schedules."""
