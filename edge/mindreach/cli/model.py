"""``model``: keys, signing and updates."""

from argparse import Namespace

from mindreach.cli.device import device_of
from mindreach.errors import BundleError
from mindreach.service import updates
from mindreach.service.control import ask
from mindreach.store import signing
from mindreach.store.device import DeviceStore
from mindreach.store.files import write_atomically


def keygen(arguments: Namespace) -> None:
    public, key = signing.generate_key(arguments.key)
    print(f"Key {key}. Keep {arguments.key} secret; trust {public} on each device.")


def sign(arguments: Namespace) -> None:
    write_atomically(
        arguments.bundle, signing.sign(arguments.bundle, arguments.key, arguments.version)
    )
    print(f"Signed {arguments.bundle} as version {arguments.version}.")


def trust(arguments: Namespace) -> None:
    public = signing.read_public_key(arguments.key)
    with device_of(arguments).changing() as state:
        if (key := signing.key_id(public)) in state.revoked_keys:
            raise BundleError(f"Key {key} was revoked for good. Make a new one.")
        state.trusted_keys[key] = public.hex()
    print(f"Trusted key {key}.")


def revoke(arguments: Namespace) -> None:
    with device_of(arguments).changing() as state:
        if state.trusted_keys.pop(arguments.id, None) is None:
            raise BundleError(f"No trusted key has the id {arguments.id}. See `model list`.")
        state.revoked_keys.append(arguments.id)
    print(f"Revoked key {arguments.id}. A model that it signed stays in use until rolled back.")


def verify(arguments: Namespace) -> None:
    update = updates.examine(arguments.bundle, device_of(arguments))
    print(f"Version {update.version}, signed by key {update.signer}; it runs on this device.")


def install(arguments: Namespace) -> None:
    device = device_of(arguments)
    print(updates.commit(updates.prepare(arguments.bundle, device, arguments.allow_older), device))
    _tell_daemon(device)


def rollback(arguments: Namespace) -> None:
    device = device_of(arguments)
    print(updates.roll_back(device))
    _tell_daemon(device)


def list_models(arguments: Namespace) -> None:
    state = device_of(arguments).state()
    roles = {state.previous_model: " (previous)", state.model: " (in use)"}
    for model, version in state.versions.items():
        print(f"model {model}: version {version}{roles.get(model, '')}")
    for standing, keys in (("trusted", list(state.trusted_keys)), ("revoked", state.revoked_keys)):
        for key in keys:
            print(f"key {key}: {standing}")


def _tell_daemon(device: DeviceStore) -> None:
    if ask(device.folder, "reload") is not None:
        print("The device switches to it as soon as the arm is idle and no calibration is running.")
