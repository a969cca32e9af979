-- Shows Earshot's datagrams in Wireshark and tshark. docs/captures.md says how to install it.

local WIRE_VERSION = 2
local HEADER_BYTES, CHECKSUM_BYTES, MAC_BYTES, WRAP_NONCE_BYTES = 6, 2, 16, 24
local MOST_COUNTER_BYTES, MOST_PAYLOAD_BYTES = 7, 1200

local earshot = Proto("earshot", "Earshot")
local fields = {
  compressed = ProtoField.bool("earshot.compressed", "Compressed", 8, nil, 0x01),
  open = ProtoField.bool("earshot.open", "Outside any link", 8, nil, 0x02),
  version = ProtoField.uint8("earshot.version", "Version", base.DEC, nil, 0x3c),
  clear = ProtoField.bool("earshot.clear", "In the clear", 8, nil, 0x40),
  sender = ProtoField.uint32("earshot.sender", "Sender's tag", base.HEX),
  link_sequence = ProtoField.uint8("earshot.link_sequence", "Link sequence"),
  checksum = ProtoField.uint16("earshot.checksum", "Checksum", base.HEX),
  counter = ProtoField.uint64("earshot.counter", "Counter"),
  body = ProtoField.bytes("earshot.body", "Body"),
  cipher_text = ProtoField.bytes("earshot.cipher_text", "Cipher text"),
  mac = ProtoField.bytes("earshot.mac", "MAC"),
  wrap = ProtoField.bytes("earshot.wrap", "Wrap of a private world"),
}
earshot.fields = fields

local protobuf = Dissector.get("protobuf")

-- earshot decode --unveil leaves zeros for each nonce and MAC that it has opened.
local function is_zero(range)
  return range:raw() == string.rep("\0", range:len())
end

-- Gives the value and the length, or nothing.
local function read_counter(payload)
  local value = UInt64(0)
  for length = 1, math.min(MOST_COUNTER_BYTES, payload:len() - HEADER_BYTES - MAC_BYTES) do
    local byte = payload(HEADER_BYTES + length - 1, 1)
    value = value + UInt64(byte:bitfield(1, 7)):lshift(7 * (length - 1))
    if byte:bitfield(0, 1) == 0 then
      return value, length
    end
  end
end

-- Gives the parts of a datagram, or nothing if it is not Earshot's.
local function split(tvb)
  local size = tvb:len()
  if size < HEADER_BYTES + CHECKSUM_BYTES or size > MOST_PAYLOAD_BYTES or size < tvb:reported_len() then
    return nil
  end
  local parts = { payload = tvb }
  if size >= WRAP_NONCE_BYTES + HEADER_BYTES + CHECKSUM_BYTES + MAC_BYTES and is_zero(tvb(0, WRAP_NONCE_BYTES)) then
    parts.wrap = { tvb(0, WRAP_NONCE_BYTES), tvb(size - MAC_BYTES) }
    parts.payload = tvb(WRAP_NONCE_BYTES, size - WRAP_NONCE_BYTES - MAC_BYTES):tvb()
  end
  local payload = parts.payload
  local flags = payload(0, 1)
  if flags:bitfield(0, 1) == 0 or flags:bitfield(2, 4) ~= WIRE_VERSION then
    return nil
  end
  parts.is_compressed = flags:bitfield(7, 1) == 1
  local start, finish = HEADER_BYTES + CHECKSUM_BYTES, payload:len()
  if flags:bitfield(1, 1) == 0 then
    parts.counter, parts.counter_bytes = read_counter(payload)
    if not parts.counter then
      return nil
    end
    start, finish = HEADER_BYTES + parts.counter_bytes, finish - MAC_BYTES
    parts.mac = payload(finish)
  end
  parts.body = finish > start and payload(start, finish - start)
  return parts
end

local function show_packet(parts, pinfo, tree)
  tree:add(fields.body, parts.body)
  local packet = parts.is_compressed and parts.body:uncompress("Expanded body") or parts.body
  pinfo.private["pb_msg_type"] = "message,earshot.wire.Packet"
  protobuf:call(packet:tvb(), pinfo, tree)
end

local function dissect(tvb, pinfo, root)
  local parts = split(tvb)
  if not parts then
    return 0
  end
  local payload, tree = parts.payload, root:add(earshot, tvb())
  for _, range in ipairs(parts.wrap or {}) do
    tree:add(fields.wrap, range)
  end
  for _, name in ipairs({ "compressed", "open", "version", "clear" }) do
    tree:add(fields[name], payload(0, 1))
  end
  tree:add_le(fields.sender, payload(1, 4))
  tree:add(fields.link_sequence, payload(5, 1))
  local status = "clear"
  if parts.mac then
    tree:add(fields.counter, payload(HEADER_BYTES, parts.counter_bytes), parts.counter)
    tree:add(fields.mac, parts.mac)
    status = is_zero(parts.mac) and "opened" or "sealed"
  else
    tree:add_le(fields.checksum, payload(HEADER_BYTES, CHECKSUM_BYTES))
  end
  if parts.body and status == "sealed" then
    tree:add(fields.cipher_text, parts.body)
  elseif parts.body then
    show_packet(parts, pinfo, tree)
  end
  pinfo.cols.protocol = "Earshot"
  pinfo.cols.info = string.format("From %08x, %s", payload(1, 4):le_uint(), status)
  return tvb:len()
end

earshot.dissector = dissect
DissectorTable.get("udp.port"):add_for_decode_as(earshot)
earshot:register_heuristic("udp", function(tvb, pinfo, root)
  return dissect(tvb, pinfo, root) > 0
end)
