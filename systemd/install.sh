#!/usr/bin/env bash
# Installs or upgrades Mindreach on 64-bit Raspberry Pi OS or JetPack 6. Safe to run again.
#   sudo systemd/install.sh [EXTRAS]     such as emotiv,voice; kept for later upgrades
#   sudo systemd/install.sh --uninstall  keeps the settings and all patient data
set -euo pipefail
umask 022
here=$(cd "$(dirname "$0")" && pwd)
home=/opt/mindreach

fail() { echo "install.sh: $1" >&2; exit 1; }
switch_to() { ln -sfn "$1" "$home/venv.next" && mv -T "$home/venv.next" "$home/venv"; }
booted() { [ -d /run/systemd/system ]; }
[ "$(id -u)" = 0 ] || fail "this needs root. Run it with sudo."

if [ "${1:-}" = --uninstall ]; then
    if booted; then systemctl stop mindreach || true; fi
    rm -f /etc/systemd/system/{,multi-user.target.wants/}mindreach.service \
        /etc/udev/rules.d/70-mindreach.rules /usr/local/bin/mindreach
    rm -rf "$home"
    if booted; then systemctl daemon-reload; fi
    echo "Removed. /etc/mindreach and /var/lib/mindreach are kept."
    exit
fi

extras=${1:-$(cat "$home/extras" 2>/dev/null || true)}
[[ $extras =~ ^([a-z]+(,[a-z]+)*)?$ ]] || fail "'$extras' is not a list of extras. Write emotiv,vision."
[ "$(dpkg --print-architecture)" != armhf ] || fail "this is a 32-bit system. Install the 64-bit one."

packages=(python3-venv alsa-utils espeak-ng libdrm2 libgbm1 libegl1 libgles2)
pins=()
if [ -e /etc/nv_tegra_release ]; then
    pins=(Jetson.GPIO)
elif grep -qs Raspberry /proc/device-tree/model; then
    # PyPI has no working lgpio for every Python that Pi OS ships, so the system's is linked in.
    packages+=(python3-lgpio)
fi
if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
    apt-get update -q
    DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "${packages[@]}"
fi

groups=dialout,video,render,input,audio,gpio,i2c,spi
for group in ${groups//,/ }; do groupadd --system --force "$group"; done
id mindreach >/dev/null 2>&1 ||
    useradd --system --user-group --home-dir /var/lib/mindreach --shell /usr/sbin/nologin mindreach
usermod --append --groups "$groups" mindreach
install -d -o mindreach -g mindreach -m 700 /var/lib/mindreach
install -d "$home" /media/mindreach /etc/udev/rules.d /etc/systemd/system/multi-user.target.wants
install -d -g mindreach -m 750 /etc/mindreach
[ -e /etc/mindreach/settings.toml ] || install -g mindreach -m 640 "$here/settings.toml" /etc/mindreach

# The new version is built and tried beside the old, which goes on working if that fails.
new=$(mktemp -d "$home/venv.XXXXXX")
trap '[ "$(readlink "$home/venv")" = "$new" ] || rm -rf "$new"' EXIT
chmod 755 "$new"
/usr/bin/python3 -m venv "$new"
"$new/bin/pip" install --quiet --no-cache-dir "$here/..${extras:+[$extras]}" "${pins[@]}"
for file in /usr/lib/python3/dist-packages/{lgpio.py,_lgpio*.so}; do
    if [ -e "$file" ]; then ln -sf "$file" "$new"/lib/python3*/site-packages/; fi
done
"$new/bin/mindreach" demo --fast --headless --phrase hi >/dev/null 2>&1 ||
    fail "the new version does not run here, so nothing was changed. Try 'make demo' to see why."
old=$(readlink "$home/venv" || true)
switch_to "$new"
echo "$extras" >"$home/extras"

install -m 755 "$here/mindreach" /usr/local/bin
install -m 644 "$here/mindreach.service" /etc/systemd/system
ln -sf ../mindreach.service /etc/systemd/system/multi-user.target.wants/
sed "s/@UID@/$(id -u mindreach)/" "$here/70-mindreach.rules" >/etc/udev/rules.d/70-mindreach.rules
if booted; then
    udevadm control --reload
    udevadm trigger --action=add --subsystem-match=tty --subsystem-match=usb-serial --subsystem-match=gpio
    systemctl daemon-reload
    if ! systemctl restart mindreach; then
        if [ -n "$old" ]; then switch_to "$old" && systemctl restart mindreach; fi
        fail "the new version did not start; any earlier one is back. See 'journalctl -u mindreach'."
    fi
fi
find "$home" -maxdepth 1 -name 'venv.*' ! -path "$new" -exec rm -rf {} +
echo "Installed. Edit /etc/mindreach/settings.toml, then see 'sudo mindreach status'."
