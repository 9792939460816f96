"""Each network server's JSON gives its device, port, frame counter, time and payload."""

import json

import pytest
from mdsq._input.arrival import Origin
from mdsq._input.servers import SERVERS, ServerEvent, uplinks_in
from mdsq._input.times import Stamp

EUI = "70b3d57ed000000a"
TIME = "2026-05-04T10:15:00.123Z"
GATEWAY = {"gateway_ids": {"eui": "b827ebfffe1a2b3c"}, "time": "2020-01-01T00:00:00Z"}
UPLINKS = {
    "ChirpStack 4": {
        "time": TIME,
        "deviceInfo": {"tenantName": "farm", "deviceName": "pump", "devEui": EUI},
        "fCnt": 7,
        "fPort": 2,
        "data": "AAEC",
        "object": {"data": [1, 2, 3]},
        "rxInfo": [{"gatewayId": "b827ebfffe1a2b3c", "context": "EFwMtA=="}],
    },
    "ChirpStack 3": {
        "applicationID": "1",
        "deviceName": "pump",
        "devEUI": "cLPVftAAAAo=",
        "rxInfo": [GATEWAY],
        "fCnt": 7,
        "fPort": 2,
        "data": "AAEC",
        "publishedAt": TIME,
    },
    "The Things Stack": {
        "end_device_ids": {"device_id": "pump", "dev_eui": EUI},
        "received_at": TIME,
        "uplink_message": {
            "f_port": 2,
            "f_cnt": 7,
            "frm_payload": "AAEC",
            "rx_metadata": [GATEWAY],
        },
    },
    "Helium": {
        "dev_eui": EUI,
        "fcnt": 7,
        "hotspots": [{"name": "tall-blue-heron", "reported_at": 1}],
        "name": "pump",
        "payload": "AAEC",
        "port": 2,
        "reported_at": 1777889700123,
    },
    "AWS IoT Core": {
        "WirelessDeviceId": "pump",
        "PayloadData": "AAEC",
        "WirelessMetadata": {"LoRaWAN": {"DevEui": EUI, "FCnt": 7, "FPort": 2, "Timestamp": TIME}},
    },
    "ThingPark": {
        "DevEUI_uplink": {
            "Time": TIME,
            "DevEUI": EUI,
            "FPort": "2",
            "FCntUp": 7.0,
            "payload_hex": "AAEC",
            "CustomerData": {"name": "pump"},
        }
    },
    "LORIOT": {
        "cmd": "rx",
        "EUI": EUI,
        "name": "pump",
        "ts": 1777889700123,
        "fcnt": 7,
        "port": 2,
        "data": "AAEC",
    },
}
STAMP = Stamp(1_777_889_700_123_000_000)
EXPECTED = ServerEvent(Origin(EUI, "pump"), True, True, ("AAEC",), port=2, counter=7, time=STAMP)


def uplinks(text):
    return list(uplinks_in(text.splitlines()))


@pytest.mark.parametrize("server", [*SERVERS, "LORIOT"])
@pytest.mark.parametrize(
    "printed",
    [
        json.dumps,
        str,
        lambda message: json.dumps([message], indent=2),
        lambda message: f"10:15:00 got {json.dumps({'result': message})} in 3 ms",
        lambda message: json.dumps({"payload": json.dumps(message)}),
        lambda message: json.dumps(message)[:-1],
    ],
    ids=["JSON", "Python", "indented", "wrapped", "in a string", "cut short"],
)
def test_an_uplink_of_each_server(server, printed):
    assert uplinks(printed(UPLINKS[server])) == [EXPECTED._replace(is_known=server in SERVERS)]


def test_a_counter_of_zero_is_left_out():
    message = {"end_device_ids": {}, "uplink_message": {"f_port": 2, "frm_payload": "AAEC"}}
    assert uplinks(json.dumps(message))[0].counter == 0
    del message["uplink_message"]["f_port"]
    assert uplinks(json.dumps(message))[0].counter is None


def test_an_uplink_without_a_payload_keeps_its_counter():
    (event,) = uplinks(json.dumps({"end_device_ids": {}, "uplink_message": {"f_cnt": 9}}))
    assert (event.payloads, event.port, event.counter) == ((), 0, 9)


@pytest.mark.parametrize(
    "message",
    [
        {"end_device_ids": {"device_id": "pump"}, "join_accept": {"session_key_id": "AXBSH1Pk"}},
        {"end_device_ids": {"device_id": "pump"}, "downlink_sent": {"frm_payload": "AAEC"}},
        {"deviceInfo": {"devEui": EUI}, "margin": 7, "batteryLevel": 88.5},
        {"deviceInfo": {"devEui": EUI}, "fCntDown": 3, "txInfo": {"context": "EFwMtA=="}},
        {"applicationID": "1", "devEUI": EUI, "acknowledged": True, "fCnt": 3},
    ],
)
def test_other_events_are_no_uplinks(message):
    assert uplinks(json.dumps(message)) == []


def test_json_that_only_resembles_a_server_keeps_its_device():
    (event,) = uplinks(json.dumps({"applicationId": 1, "deviceId": "pump", "data": "AAEC"}))
    assert (event.sender.name, event.payloads) == ("pump", ("AAEC",))


def test_a_gateways_clock_is_not_believed_over_the_servers():
    wrong = "2026-05-04T05:15:00Z"
    new = UPLINKS["ChirpStack 4"] | {"time": wrong, "rxInfo": [{"gwTime": wrong, "nsTime": TIME}]}
    old = UPLINKS["ChirpStack 3"] | {"publishedAt": None, "rxInfo": [{"time": wrong}]}
    assert [event.time for event in uplinks(json.dumps([new, old]))] == [STAMP, None]
