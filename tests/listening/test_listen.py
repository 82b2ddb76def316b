import json
import os
import shlex

import numpy as np
import pytest
from scipy import signal
from scipy.io import wavfile
from support import packets
from support.commands import COMMAND, run
from support.receivers import ring
from support.signals import response
from support.stations import heard

GEOMETRY = ("--circular", 0.38)


def save(waves, bearings, snr_db, scale=1):
    mixing = response(ring(5), np.array(bearings))
    np.save("x.npy", scale * heard(np.random.default_rng(0), mixing, np.array(waves), snr_db))


def piped(words, decoder):
    listen = shlex.join(map(str, [*COMMAND, "listen", "x.npy", *words, "-o", "-"]))
    return run("bash", "-o", "pipefail", "-c", f"{listen} | {decoder}")


@pytest.mark.parametrize(("mode", "deviation"), [("nfm", 2500), ("wfm", 50e3), ("am", None)])
def test_the_weaker_of_two_stations_goes_to_a_wav(command, mode, deviation):
    seconds = np.arange(200_000) / 500e3
    tones = np.array([[800], [1300]])
    sounds = np.sin(2 * np.pi * tones * seconds)
    waves = np.exp(1j * deviation / tones * sounds) if deviation else 1 + 0.7 * sounds
    save(waves * np.exp(2j * np.pi * np.outer([100e3, 100.2e3], seconds)), [40, -100], [12, 20])
    tuning = ("--sample-rate", "500k", "--frequency", "446M", "--tune", "446.1M", "--mode", mode)
    said = command("listen", "x.npy", *tuning, *GEOMETRY, "--bearing", 40, "-o", "x.wav")
    rate, sound = wavfile.read("x.wav")
    assert rate == 48000 and abs(len(sound) - 19200) < 5 and "warning" not in said.err
    hertz, power = signal.welch(sound[9600:] / 32768, rate, nperseg=960, scaling="spectrum")
    assert power[hertz == 800] > 0.01 and power[abs(hertz - 800) <= 50].sum() > 0.98 * power.sum()


def test_multimon_ng_decodes_the_pipe():
    np.save("x.npy", packets.packets_on_air(".", 4, seed=1))
    words = ("--sample-rate", packets.RATE, *GEOMETRY, "--bearing", packets.BEARINGS["TWO"])
    lines = piped(words, "multimon-ng -t raw -a AFSK1200 -").stdout
    assert lines.count("fm TWO") == 4 and "fm ONE" not in lines


def nexus_sensor(identity, tenths_of_degrees, lead):
    """A thermometer's burst at 250 kS/s: the gap after each pulse of 500 µs gives a bit."""
    bits = f"{identity:08b}1000{tenths_of_degrees:012b}1111{50:08b}"
    gaps = [1000, *(500 if bit == "1" else 250 for bit in bits)] * 10 + [0]
    burst = np.concatenate([np.arange(125 + gap) < 125 for gap in gaps])
    return np.pad(burst, (lead, 280_000 - lead - len(burst))) + 0j


def test_rtl_433_decodes_the_pipe():
    waves = np.array([nexus_sensor(77, 215, 40_000), nexus_sensor(200, 48, 47_321)])
    save(waves * np.exp(1j * np.outer([0.2, -0.1], np.arange(280_000))), [40, -100], 25, 0.02)
    words = ("--sample-rate", "250k", "--mode", "iq", *GEOMETRY, "--bearing", 40)
    lines = piped(words, "rtl_433 -s 250k -r cf32:- -F json").stdout.splitlines()
    assert {(each["id"], each["temperature_C"]) for each in map(json.loads, lines)} == {(77, 21.5)}


def test_the_simulated_band_has_a_melody_and_a_siren_on_one_frequency(command):
    sounds = []
    for bearing in (-70, 45):
        command("listen", "--bearing", bearing, "--duration", 0.4, "-o", "x.wav")
        sounds.append(wavfile.read("x.wav")[1] / 32768)
    assert min(np.std(sounds, axis=1)) > 0.05 and abs(np.corrcoef(sounds)[0, 1]) < 0.2


def test_with_no_sound_device_it_names_the_flag_for_a_file():
    absent = {
        "GR_CONF_AUDIO_AUDIO_MODULE": "oss",
        "GR_CONF_AUDIO_OSS_DEFAULT_OUTPUT_DEVICE": "no/such",
    }
    done = run(*COMMAND, "listen", check=False, env=os.environ | absent)
    assert done.returncode == 1 and not done.stdout
    assert (
        done.stderr == "gr-mmrank: there is no sound device: add -o FILE.wav, or -o - for a pipe\n"
    )


def test_a_reader_that_leaves_ends_it_quietly():
    listen = shlex.join([*COMMAND, "listen", "-o", "-"])
    done = run("bash", "-c", f"{listen} | head -c 100 | wc -c")
    assert done.stdout.strip() == "100" and "Traceback" not in done.stderr


def test_an_empty_channel_is_reported(command):
    save(np.ones((1, 50_000)), [0], 10)
    words = ("--sample-rate", "250k", "--tune", "80k", "--mode", "iq", "--rate", "25k")
    assert "no signal was heard" in command("listen", "x.npy", *words, "-o", "x.cf32").err
    assert np.array_equal(np.fromfile("x.cf32", np.complex64), np.zeros(5000))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o x.wav", "add --sample-rate"),
        ("--sample-rate 1M --tune 446M -o x.wav", "add --frequency"),
        ("--sample-rate 1M --frequency 446M --tune 446.1 -o x.wav", "write 446.1M"),
        ("--sample-rate 1M --bearing 10 -o x.wav", "--bearing needs"),
        ("--sample-rate 1M --mode iq", "add -o FILE"),
        ("--sample-rate 1M -o x.mp3", "writes a .wav"),
    ],
)
def test_mistakes_are_named(command, words, message):
    save(np.ones((1, 5000)), [0], 10)
    assert message in command("listen", "x.npy", *words.split(), fails=True).err
    assert not os.path.exists("x.wav")
