# Sourced by ./run, with $root set. Brings the environment up to date, then enters it.

fail() { echo "run: $*" >&2; exit 1; }

# Runs `$1` unless it last succeeded here with the same files `$2...`.
when_changed() {
  local step=$1 fingerprint
  fingerprint=$(cd "$root" && { pwd; find "${@:2}" -type f ! -name '*.pyc' -print0 | sort -z | xargs -0 cksum; } | cksum)
  [[ -f $home/$step.done && $(<"$home/$step.done") == "$fingerprint" ]] && return
  command -v "${CXX:-c++}" >/dev/null ||
    fail "no C++ compiler, which ROS needs to generate messages: install one (sudo apt install g++)"
  rm -f "$home/$step.done"
  # `set -e` holds inside the subshell only if nothing tests the subshell itself.
  set +e
  (set -e; "$step") >"$home/$step.log" 2>&1
  local status=$?
  set -e
  ((status == 0)) || { tail -n 30 "$home/$step.log" >&2; fail "$step failed; the whole log is $home/$step.log"; }
  echo "$fingerprint" >"$home/$step.done"
}

install() {
  echo "run: installing Python packages into $home" >&4
  rm -rf "$home"/{venv,build,install,build.done}
  if [[ $ros == wheels ]]; then
    python3 -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 13))' ||
      { echo "python3 must be Python 3.10 to 3.13"; return 1; }
    [[ $(uname -m) == x86_64 ]] ||
      { echo "ROS 2 has wheels for x86-64 only: source a ROS 2 installation first"; return 1; }
    python3 -m venv "$venv"
    # The list is complete, so parts of it can install side by side. Pip waits mostly on the network.
    "$venv/bin/pip" uninstall --yes setuptools
    split --number=r/4 "$root/env/pinned.txt" "$venv/pinned-"
    printf '%s\0' "$venv"/pinned-* |
      xargs -0 -n 1 -P 4 "$venv/bin/pip" install --no-deps --no-compile --requirement
    # The wheels name their builder's Python headers, which CMake refuses as missing.
    sed -i 's/\(INTERFACE_INCLUDE_DIRECTORIES\) ".*"/\1 ""/' "$venv"/share/*/cmake/*generator_pyExport.cmake
  else
    python3 -m venv --system-site-packages "$venv"
    # ROS's compiled modules need the NumPy that they were built against.
    # The kernels come with the build below, which keeps them up to date.
    SSL_TRACKING_KERNELS=0 "$venv/bin/pip" install --editable "$root" -r "$root/env/tools.in" \
      "numpy==$(python3 -c 'import numpy; print(numpy.__version__)')"
  fi
  "$venv/bin/pip" install --no-deps --no-compile --requirement "$root/env/speech.txt"
}

build() {
  echo "run: building the ROS package" >&4
  # CMake refuses a source folder that contains the environment, so it gets links to the sources.
  rm -rf "$home/src" && mkdir "$home/src" && ln -s "$root"/* "$home/src"
  local packages=("$home/src")
  python3 -c 'import tf2_msgs' 2>/dev/null || packages+=("$root/env/tf2_msgs")
  [[ $ros != wheels ]] || export CMAKE_GENERATOR=Ninja
  # Without MAKEFLAGS colcon holds the jobs back by the load, which the install has just raised.
  MAKEFLAGS=-j$(nproc) python3 -m colcon --log-base /dev/null build --merge-install --paths "${packages[@]}" \
    --build-base "$home/build" --install-base "$home/install" --cmake-args -DBUILD_TESTING=OFF
}

# A ./run inside a ./run keeps to the outer one's choice of ROS.
if [[ -n ${SSL_TRACKING_ROS:-} ]]; then
  ros=$SSL_TRACKING_ROS
elif [[ -n ${AMENT_PREFIX_PATH:-} ]]; then
  ros=${ROS_DISTRO:-sourced}
else
  ros=wheels
fi
home=$root/.env/$ros
venv=$home/venv
mkdir -p "$home"
unset PYTHONDONTWRITEBYTECODE  # packages are installed uncompiled, and compile as they are first used
exec 4>&2 5>"$home/lock"
flock 5

when_changed install env/pinned.txt env/tools.in env/speech.txt
export SSL_TRACKING_ROS=$ros VIRTUAL_ENV=$venv PATH=$venv/bin:$PATH
if [[ $ros == wheels ]]; then
  export AMENT_PREFIX_PATH=$venv CMAKE_PREFIX_PATH=$venv LD_LIBRARY_PATH=$venv/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
fi
when_changed build CMakeLists.txt package.xml setup.cfg env/speech.txt kernels msg srv scripts launch config env/tf2_msgs
exec 4>&- 5>&-

# What install/setup.bash would do, without its start-up time. The checkout comes
# before the installed copy, so a change to Python code needs no build.
modules=("$home"/install/{,local/}lib/python3*/*-packages)
export PYTHONPATH=$root:${modules[0]}:${modules[1]}${PYTHONPATH:+:$PYTHONPATH}
export AMENT_PREFIX_PATH=$home/install:$AMENT_PREFIX_PATH
export LD_LIBRARY_PATH=$home/install/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
export PATH=$home/install/bin:$PATH
