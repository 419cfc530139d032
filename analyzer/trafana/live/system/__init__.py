"""All that live capture needs of the operating system, under the same names on each."""

import sys

if sys.platform == "win32":
    from trafana.live.system import windows as _system
else:
    from trafana.live.system import posix as _system

CAPTURE_CURE = _system.CAPTURE_CURE
UNSEEN_HOLDER = _system.UNSEEN_HOLDER

elapsed_ns = _system.elapsed_ns
selector = _system.selector
open_port = _system.open_port
port_exists = _system.port_exists
real_name = _system.real_name
holder_of = _system.holder_of
permission_cure = _system.permission_cure
is_pseudo_terminal = _system.is_pseudo_terminal
open_pseudo_terminal = _system.open_pseudo_terminal
reader_has_gone = _system.reader_has_gone
wait_for_launcher = _system.wait_for_launcher
keep_awake = _system.keep_awake
