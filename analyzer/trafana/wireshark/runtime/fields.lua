-- Fields, and how their values are shown.
local numbers = require("numbers")
local text = require("text")
local fields = {}
local decimal, padded, div = numbers.decimal, numbers.padded, numbers.div

local YEAR_10000 = 253402300800

-- Gives the fields by name, or by `key` where a name has several descriptions. `list` keeps their order.
function fields.Fields(prefix, list)
  local known = { list = list }
  for _, field in ipairs(list) do
    field.name, field.type, field.title = field[1], field[2], field[3]
    field.variable = field.name:sub(1, #prefix) == prefix and field.name:sub(#prefix + 1) or field.name
    field.size = field.type:find("64$") and 8 or field.type:find("32$") and 4 or field.type:find("16$") and 2 or 1
    field.signed = field.type:find("^int") ~= nil
    field.float = field.type:find("^float") ~= nil
    field.masks = {} -- the Bits nodes that show it
    known[field.key or field.name] = field
  end
  return known
end

fields.UNDECODED = fields.Fields("", { { "trafana.undecoded", "bytes", "Bytes that no layout covers" } }).list[1]

local function number(field, value)
  local exact = field.exact
  if exact and exact.value == value and math.abs(value) >= 2 ^ 53 then
    return field.style == "hex" and value > 0 and "0x" .. exact.hex or exact.decimal
  end
  return field.style == "hex" and "0x" .. padded(value, 2 * field.size, "X") or decimal(value)
end

local function time_of_day(ms)
  local hours = padded(div(ms, 3600000), 2, "d")
  return ("%s:%02d:%02d.%03d"):format(hours, div(ms, 60000) % 60, div(ms, 1000) % 60, ms % 1000)
end

local function date(seconds)
  local known, shown = pcall(os.date, "!%Y-%m-%d %H:%M:%S", seconds) -- Windows has no dates before 1970
  return known and shown or decimal(seconds)
end

-- The value's meaning alone, as in a summary.
local function brief(field, value)
  if field.hidden then return "(hidden)" end
  if type(value) == "string" then
    if field.type ~= "bytes" then return text.printable(value) end
    return field.style == "ip_address" and (#value == 4 or #value == 16) and text.address(value) or text.hex(value)
  end
  if field.float then
    local shown = value ~= value and "nan" or ("%.10g"):format(value * (field.scale or 1))
    return field.unit and shown .. " " .. field.unit or shown
  end
  if field.values and field.values[value] then return field.values[value] end
  if field.type == "flag" then return value ~= 0 and "yes" or "no" end
  if field.style == "time_of_day_ms" then return time_of_day(value) end
  local zone, unit = (field.style or ""):match("^(%a+)_(%a+)$")
  zone = zone == "utc" and " UTC" or ""
  if unit == "seconds" and math.abs(value) < YEAR_10000 then return date(value) .. zone end
  if unit == "ms" and value >= 0 and value < YEAR_10000 * 1000 then
    return ("%s.%03d%s"):format(date(div(value, 1000)), value % 1000, zone)
  end
  local shown = field.scale and ("%.10g"):format(value * field.scale) or number(field, value)
  return field.unit and shown .. " " .. field.unit or shown
end
fields.brief = brief

function fields.term(field, value)
  return field.terms and field.terms[value] or brief(field, value)
end

-- The meaning, with the number on the wire where that differs.
local function full(field, value)
  local meaning = brief(field, value)
  if field.hidden or type(value) == "string" or field.float then return meaning end
  local plain, term = number(field, value), field.terms and field.terms[value]
  if term then return ("%s (%s, %s)"):format(meaning, plain, term) end
  if field.type == "flag" and not field.values then return meaning end
  if meaning == plain or meaning == plain .. " " .. (field.unit or "") then return meaning end
  return ("%s (%s)"):format(meaning, plain)
end

local function bit_pattern(item)
  local marks, bits = {}, item.bits
  for place = 8 * item.size - 1, 0, -1 do
    local inside = place >= bits.low and place < bits.low + bits.width
    local digit = inside and decimal(numbers.rshift(item.value, place - bits.low) % 2)
    marks[#marks + 1] = digit and (item.field.hidden and "*" or digit) or "."
    if place % 4 == 0 then marks[#marks + 1] = " " end
  end
  return table.concat(marks)
end

-- An item's line in the tree.
function fields.label(item)
  local field, line, notes = item.field, item.value, item.note
  if field then
    field.exact = item.exact
    line = (item.bits and bit_pattern(item) .. "= " or "") .. field.title .. ": " .. full(field, item.value)
    notes = field.note and notes and field.note .. "; " .. notes or field.note or notes
  end
  return notes and line .. " [" .. notes .. "]" or line
end

return fields
