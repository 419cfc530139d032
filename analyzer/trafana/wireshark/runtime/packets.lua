-- What the capture says about a packet: its line, direction, time, line errors and marks.
local text = require("text")
local packets = {}

local MASTER, DEVICE = 1, 2
local DIRECTIONS = { [0] = MASTER, [1] = DEVICE } -- by pinfo.p2p_dir
local TRANSPORTS = { [2] = "tcp", [3] = "udp" } -- by pinfo.port_type
local EXPORTED_PDU = wtap_encaps.WIRESHARK_UPPER_PDU
local RTAC_SENT = { [1] = true, [3] = true }
local JSON_ESCAPES = { b = "\b", f = "\f", n = "\n", r = "\r", t = "\t" }
local MARKS = {
  gap = true, overrun = true, signal = true, setting = true, doubt = true, transmitted = true, delay = true,
  silence = true,
}

-- Gives a function for the values of one of Wireshark's own fields.
local function extractor(name)
  local exists, field = pcall(Field.new, name)
  return function()
    local values = {}
    for index, found in ipairs(exists and { field() } or {}) do values[index] = found.value end
    return values
  end
end

local frame_number, interface_id = extractor("frame.number"), extractor("frame.interface_id")
local description, comments = extractor("frame.interface_description"), extractor("frame.comment")
local rtac_event = extractor("rtacser.eventtype")
local LINE_ERRORS = {
  { "parity error", extractor("frame.packet_flags_crc_error") },
  { "framing error", extractor("frame.packet_flags_unaligned_frame_error") },
  { "break", extractor("frame.packet_flags_symbol_error") },
}

local function json_string(source, at)
  local parts = {}
  while at <= #source and source:sub(at, at) ~= '"' do
    local unit, escaped = source:match("^\\u(%x%x%x%x)", at), source:match("^\\(.)", at)
    local low = unit and source:match("^\\ud[89ab]%x%x\\u(d[c-f]%x%x)", at)
    local code = unit and tonumber(unit, 16)
    if low then code = 0x10000 + (code - 0xD800) * 0x400 + tonumber(low, 16) - 0xDC00 end
    parts[#parts + 1] = code and text.character(code) or JSON_ESCAPES[escaped] or escaped or source:sub(at, at)
    at = at + (low and 12 or unit and 6 or escaped and 2 or 1)
  end
  return table.concat(parts)
end

local described = {}
local function saved_interface(source)
  if described[source] == nil then
    local at = source:match('^Trafana rows v%d+ .-"line": "()')
    described[source] = at and { line = json_string(source, at), timed = not source:find('"timed": false') } or false
  end
  return described[source]
end

local function endpoint(address, port)
  local shown = tostring(address)
  return (shown:find(":") and "[%s]:%d" or "%s:%d"):format(shown, port)
end

local function read_the_tree(packet)
  local interface = packet.saved and saved_interface(description()[1] or "")
  if interface then
    packet.line, packet.line_name = interface.line, interface.line
    if not interface.timed then packet.time = nil end
  end
  for _, comment in ipairs(comments()) do
    local kind = comment:match("^Trafana (%l+): ")
    if MARKS[kind] then packet.marks[#packet.marks + 1] = kind end
    packet.gap = packet.gap or kind == "gap"
  end
  for _, line_error in ipairs(LINE_ERRORS) do
    local flag = line_error[2]()[1]
    if flag and flag ~= 0 then packet.errors[#packet.errors + 1] = line_error[1] end
  end
  local event = rtac_event()[1]
  if event then packet.direction = RTAC_SENT[event] and MASTER or DEVICE end
  packet.stream = packet.source or ("%d %d"):format(interface_id()[1] or 0, packet.direction)
end

-- Without a tree Lua sees neither a packet's interface nor its comments, but it does see where the tags end. So Trafana
-- pads a saved row's first tag with four more zeros for each earlier serial line, and with one more after a gap.
local function read_the_padding(packet, tags_size, dissector)
  local spare = packet.source and tags_size % 4 or tags_size - 8 - 4 * math.ceil(#dissector / 4)
  packet.blind_line = ("%s %d"):format(packet.blind_line, math.floor(spare / 4))
  return spare % 4 == 1
end

-- A packet is `saved` if it is one row, as Trafana wrote it. It is `blind` if it needs facts that Wireshark gives
-- only with a tree, and there is none, as in the first pass of `tshark -2`. It then counts as on its `blind_line`.
function packets.read(tvb, pinfo, dissector)
  local packet = {
    bytes = tvb:len() > 0 and tvb:raw() or "", number = pinfo.number, visited = pinfo.visited, time = pinfo.abs_ts,
    direction = DIRECTIONS[pinfo.p2p_dir] or 0, line = "", stream = "", marks = {}, errors = {},
  }
  local transport = TRANSPORTS[pinfo.port_type]
  local by_port = transport and (pinfo.src_port == EXPORTED_PDU or pinfo.dst_port == EXPORTED_PDU)
  packet.saved = pinfo.match_uint == EXPORTED_PDU and not by_port
  if transport then
    local source, destination = endpoint(pinfo.src, pinfo.src_port), endpoint(pinfo.dst, pinfo.dst_port)
    packet.source, packet.destination, packet.stream = source, destination, source
    if destination < source then source, destination = destination, source end
    packet.line = ("%s %s %s"):format(transport, source, destination)
  end
  packet.blind_line = "blind " .. packet.line
  local padded_for_gap = packet.saved and dissector and read_the_padding(packet, tvb:offset(), dissector)
  if transport and not packet.saved then
    packet.direction = 0 -- that of the capturing interface says nothing of who is master
  elseif frame_number()[1] then
    read_the_tree(packet)
  else
    packet.blind, packet.line, packet.gap = true, packet.blind_line, padded_for_gap
  end
  return packet
end

return packets
