-- Sends the requests of a file in turn, and counts the answers by status.
-- Arguments: the file, whose requests end with a NUL; the request to start at; the mean pause in ms.
local requests, turn, threads = {}, 0, {}
statuses = {}

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  for text in io.open(args[1], "rb"):read("*a"):gmatch("([^%z]+)%z") do
    table.insert(requests, text)
  end
  turn = tonumber(args[2])
  local pause = tonumber(args[3])
  if pause > 0 then
    delay = function() return math.random(0, 2 * pause) end
  end
end

function request()
  turn = turn % #requests + 1
  return requests[turn]
end

function response(status)
  statuses[status] = (statuses[status] or 0) + 1
end

function done(summary, latency)
  local errors = summary.errors
  local counts = { ('"no answer": %d'):format(errors.connect + errors.read + errors.write + errors.timeout) }
  for status, count in pairs(threads[1]:get("statuses")) do
    table.insert(counts, ('"%d": %d'):format(status, count))
  end
  print(('{"seconds": %f, "p99_ms": %f, "answers": {%s}}'):format(
    summary.duration / 1e6, latency:percentile(99) / 1e3, table.concat(counts, ", ")))
end
