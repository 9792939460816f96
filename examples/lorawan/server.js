// Stands in for the air and the network server: node server.js FORMATTER < packets in hex.
// It loses uplinks in bursts, and prints the others in the JSON of The Things Stack.
const fs = require("fs");
const vm = require("vm");

const formatter = vm.createContext({});
vm.runInContext(fs.readFileSync(process.argv[2], "utf8"), formatter);

fs.readFileSync(0, "utf8").trim().split(/\s+/).forEach((hex, counter) => {
  if (counter % 30 >= 10 && counter % 30 < 13) return; // three in a row, of every thirty
  const bytes = Buffer.from(hex, "hex");
  const decoded = formatter.decodeUplink({bytes: [...bytes], fPort: 1});
  console.log(JSON.stringify({
    end_device_ids: {device_id: "weather-node"},
    uplink_message: {
      f_port: 1,
      f_cnt: counter,
      frm_payload: bytes.toString("base64"),
      decoded_payload: decoded.data,
    },
  }));
});
