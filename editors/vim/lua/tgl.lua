-- Starts `tgl lsp` for tgl buffers, in Neovim 0.7 or later.
local M = {}

local function root_of(file)
  local folder = vim.fn.fnamemodify(file, ":p:h")
  local git = vim.fn.finddir(".git", vim.fn.escape(folder, " ,") .. ";")
  return git == "" and folder or vim.fn.fnamemodify(git, ":p:h:h")
end

-- The options are those of a client, such as cmd and on_attach.
function M.setup(options)
  local clients = {}
  vim.api.nvim_create_autocmd("FileType", {
    group = vim.api.nvim_create_augroup("tgl", {}),
    pattern = "tgl",
    callback = function(event)
      local root = root_of(vim.api.nvim_buf_get_name(event.buf))
      local config = vim.tbl_extend("keep", options or {}, { name = "tgl", cmd = { "tgl", "lsp" }, root_dir = root })
      if vim.lsp.start then
        vim.lsp.start(config)
        return
      end
      if not (clients[root] and vim.lsp.get_client_by_id(clients[root])) then
        clients[root] = vim.lsp.start_client(config)
      end
      if clients[root] then
        vim.lsp.buf_attach_client(event.buf, clients[root])
        vim.bo[event.buf].omnifunc = "v:lua.vim.lsp.omnifunc"
      end
    end,
  })
end

return M
