#!/bin/sh
# Leaves a .venv whose Python can install afweb, or says in one line why there can be none.
# PYTHON names the interpreter to use. docs/installing.md explains the range.

FACTS='
import platform, sys, sysconfig
build = "free-threaded" if sysconfig.get_config_var("Py_GIL_DISABLED") else platform.python_implementation()
system = platform.system()
release = (platform.libc_ver()[1] if system == "Linux" else platform.release()) or "0"
print(" ".join(["%d.%d" % sys.version_info[:2], build, system, release, platform.machine()]))'

# Such as "3.13 CPython Darwin 22.6.0 arm64". On Linux the release is glibc's. Empty if it does not run.
facts_of() {
  "$1" -c "$FACTS" 2>/dev/null
}

# What afweb needs and an interpreter with these facts lacks. Empty if the interpreter fits.
need_of() {
  echo "$1" | {
    read -r version build system release machine
    newest=14
    case "$system $release $machine" in
      Darwin\ 1?.* | Darwin\ 2[01].*) echo "macOS 13 or newer" && return ;;
      Darwin\ 22.* | Darwin\ *\ x86_64) newest=13 ;;
      Linux\ [01]* | Linux\ 2.1?\ * | Linux\ 2.2[0-7]\ *) echo "a Linux with glibc 2.28 or newer" && return ;;
      Darwin\ * | Linux\ *\ x86_64 | Linux\ *\ aarch64) ;;
      Linux\ *) echo "an x86-64 or arm64 processor" && return ;;
      *) [ -z "$system" ] || { echo "Linux or macOS to be set up by make" && return; } ;;
    esac
    case "$build $version" in
      CPython\ 3.1[1-9]) [ "${version#3.}" -gt $newest ] || return ;;
      CPython\ * | " ") ;;
      *) version="$build $version" ;;
    esac
    echo "Python 3.11 to 3.$newest here, and found ${version:-none}. Install 3.13, or choose it with make PYTHON=python3.13"
  }
}

if [ -n "$PYTHON" ]; then
  wanted=$(facts_of "$PYTHON")
  set -- "$PYTHON"
else
  # 3.14 comes late because it cannot train.
  set -- python3 python3.13 python3.12 python3.11 python3.14 python
fi

present=$(facts_of .venv/bin/python)
if [ -x .venv/bin/pip ] && [ -z "$(need_of "$present")" ] && [ "$present" = "${wanted-$present}" ]; then
  exit 0
fi

PATH=${PATH#"$PWD/.venv/bin:"}  # an activated .venv cannot replace itself
cause=
for python; do
  facts=$(facts_of "$python") || continue
  need=$(need_of "$facts")
  if [ -n "$need" ]; then
    cause=${cause:-$need}
  elif ! "$python" -c "import ensurepip, venv" 2>/dev/null; then
    cause="Python's venv module. On Debian or Ubuntu, run: sudo apt install python${facts%% *}-venv"
  else
    echo "Making a new .venv with $python (Python ${facts%% *})."
    rm -rf .venv
    exec "$python" -m venv .venv
  fi
done
echo "afweb needs ${cause:-$(need_of "")} (see docs/installing.md)." >&2
exit 1
