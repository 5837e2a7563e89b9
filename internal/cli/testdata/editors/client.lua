-- Uses each feature through Neovim's own client, in a file with CRLF line ends.
local function same(have, want)
  assert(vim.deep_equal(have, want), "have " .. vim.inspect(have) .. ", want " .. vim.inspect(want))
end

local function await(what, holds)
  assert(vim.wait(30000, holds, 10), "no " .. what)
end

local function line(n)
  return vim.fn.getline(n)
end

local function go(n, text)
  vim.api.nvim_win_set_cursor(0, { n, line(n):find(text, 1, true) - 1 })
end

local function ask(method, extra)
  local params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), extra or {})
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 30000))
  return answer.result, answer.error
end

local function session()
  vim.fn.writefile({ "fn twice(n: int): int { return 2 * n }" }, "lib.tgl")
  vim.fn.writefile(vim.tbl_map(function(text) return text .. "\r" end, {
    'import "./lib.tgl"',
    'import "std/trees"',
    "grammar g: tree {",
    "  start s",
    '  s -> S("😀日本" nq)',
    '  np -> np("np")',
    "}",
    'print("𠮷",twice(height(best(g)[0].output)))',
  }), "main.tgl")
  vim.cmd("edit main.tgl")
  local main = vim.api.nvim_get_current_buf()

  await("diagnostic", function() return #vim.diagnostic.get(main) > 0 end)
  local fault = vim.diagnostic.get(main)[1]
  same({ fault.lnum, line(5):sub(fault.col + 1, fault.end_col) }, { 4, "nq" })
  vim.api.nvim_buf_set_text(main, 4, fault.col + 1, 4, fault.end_col, { "p" })
  await("end to the diagnostic", function() return #vim.diagnostic.get(main) == 0 end)

  go(5, "np")
  assert(ask("hover").contents.value:find('np -> np("np")', 1, true))
  same(#ask("references", { context = { includeDeclaration = true } }), 2)
  same(select(2, ask("rename", { newName = "s" })).code, -32803)
  vim.lsp.buf.rename("n.p")
  await("rename", function() return line(6) == '  `n.p` -> np("np")' end)
  same(line(5), '  s -> S("😀日本" `n.p`)')
  same(ask("documentSymbol")[1].children[2].name, "`n.p`")

  go(8, "height")
  vim.lsp.buf.definition()
  await("jump", function() return vim.fn.expand("%:t") == "trees.tgl" end)
  same({ vim.fn.expand("<cword>"), vim.bo.readonly }, { "height", true })
  vim.api.nvim_set_current_buf(main)

  go(8, "twice")
  vim.lsp.buf.rename("double")
  await("rename in two files", function() return line(8):find("double") and vim.fn.getbufline("lib.tgl", 1)[1] end)
  same(vim.fn.getbufline("lib.tgl", 1), { "fn double(n: int): int { return 2 * n }" })
  go(8, "double")
  await("hover from the unsaved file", function() return ask("hover") end)

  vim.lsp.util.apply_text_edits(ask("formatting", { options = { tabSize = 2, insertSpaces = true } }), main, "utf-16")
  same({ line(5), line(8), vim.fn.line("$") }, { '  s     -> S("😀日本" `n.p`)', 'print("𠮷", double(height(best(g)[0].output)))', 8 })

  vim.fn.append(8, 'print("😀", best(g)[0].output. ')
  vim.api.nvim_win_set_cursor(0, { 9, #line(9) - 1 })
  assert(vim.tbl_contains(vim.tbl_map(function(item) return item.label end, ask("completion").items), "children"))
end

local status
local ok, problem = xpcall(function()
  session()
  -- A second server shows how one ends.
  require("tgl").setup({ name = "second", on_exit = function(code) status = code end })
  vim.cmd("edit other.tgl")
  local clients = vim.lsp.get_clients or vim.lsp.get_active_clients
  local second
  await("second server", function()
    second = vim.tbl_filter(function(client) return client.name == "second" and client.initialized end, clients())[1]
    return second
  end)
  vim.lsp.stop_client(second.id)
  await("exit", function() return status end)
  same(status, 0)
end, debug.traceback)
vim.fn.writefile(ok and { "ok" } or vim.split(problem, "\n"), "verdict")
