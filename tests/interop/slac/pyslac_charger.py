"""Runs pyslac's charger for one match on the given interface, and prints the car's address."""

import asyncio
import logging
import sys

from pyslac import session
from pyslac.environment import Config


async def main(interface: str) -> None:
    logging.getLogger().setLevel(logging.WARNING)
    # It would wait 10 s for a real modem to settle on its key.
    session.SLAC_SETTLE_TIME = 0
    charger = session.SlacEvseSession("outlet", interface, Config(slac_init_timeout=20))
    await charger.evse_set_key()
    await charger.evse_slac_parm()
    await charger.atten_charac_routine()
    print(charger.pev_mac.hex(":").upper())


asyncio.run(main(sys.argv[1]))
