// Stands in for the air and the network server: node server.js FORMATTER < the output of board.c.
// It loses uplinks in bursts, and prints the others in the JSON of The Things Stack.
const fs = require("fs");
const vm = require("vm");

const formatter = vm.createContext({});
vm.runInContext(fs.readFileSync(process.argv[2], "utf8"), formatter);

fs.readFileSync(0, "utf8").trim().split("\n").forEach((line, counter) => {
  if (counter % 30 >= 10 && counter % 30 < 13) return; // three in a row, of every thirty
  const [sent, port, hex] = line.trim().split(" ");
  const recvTime = new Date(Date.parse(sent) + 1000);
  const uplink = {f_cnt: counter};
  if (hex) {
    const bytes = Buffer.from(hex, "hex");
    uplink.f_port = Number(port);
    uplink.frm_payload = bytes.toString("base64");
    uplink.decoded_payload =
      formatter.decodeUplink({bytes: [...bytes], fPort: uplink.f_port, recvTime}).data;
  }
  console.log(JSON.stringify({
    end_device_ids: {device_id: "weather-node"},
    received_at: recvTime,
    uplink_message: uplink,
  }));
});
