package lsp

// This file has the parts of the protocol's structures that the server reads or writes.

// position counts lines from 0, and UTF-16 units in its line.
type position struct {
	Line      uint32 `json:"line"`
	Character uint32 `json:"character"`
}

type textRange struct {
	Start position `json:"start"`
	End   position `json:"end"`
}

type location struct {
	URI   string    `json:"uri"`
	Range textRange `json:"range"`
}

type textEdit struct {
	Range   textRange `json:"range"`
	NewText string    `json:"newText"`
}

type initializeParams struct {
	RootURI          string
	WorkspaceFolders []struct{ URI string }
	Capabilities     struct {
		TextDocument struct {
			DocumentSymbol struct{ HierarchicalDocumentSymbolSupport bool }
		}
	}
}

// documentParams has the fields of every message about one document.
type documentParams struct {
	TextDocument struct {
		URI     string
		Version int
		Text    string
	}
	ContentChanges []struct {
		Range *textRange // or nil for the whole text
		Text  string
	}
	Position position
	Context  struct{ IncludeDeclaration bool }
	NewName  string
}

type publishedDiagnostics struct {
	URI         string       `json:"uri"`
	Version     *int         `json:"version,omitempty"`
	Diagnostics []diagnostic `json:"diagnostics"`
}

type diagnostic struct {
	Range    textRange      `json:"range"`
	Severity int            `json:"severity"`
	Source   string         `json:"source"`
	Message  string         `json:"message"`
	Related  []relatedPlace `json:"relatedInformation,omitempty"`
}

const severityError, severityWarning = 1, 2

type relatedPlace struct {
	Location location `json:"location"`
	Message  string   `json:"message"`
}

type logMessage struct {
	Type    int    `json:"type"`
	Message string `json:"message"`
}

type markup struct {
	Kind  string `json:"kind"`
	Value string `json:"value"`
}

type hoverResult struct {
	Contents markup    `json:"contents"`
	Range    textRange `json:"range"`
}

type completionList struct {
	IsIncomplete bool             `json:"isIncomplete"`
	Items        []completionItem `json:"items"`
}

type completionItem struct {
	Label         string   `json:"label"`
	Kind          int      `json:"kind"`
	Detail        string   `json:"detail,omitempty"`
	Documentation *markup  `json:"documentation,omitempty"`
	SortText      string   `json:"sortText,omitempty"`
	FilterText    string   `json:"filterText,omitempty"`
	TextEdit      textEdit `json:"textEdit"`
}

// The kinds of completion items.
const (
	itemFunction      = 3
	itemField         = 5
	itemVariable      = 6
	itemClass         = 7
	itemModule        = 9
	itemProperty      = 10
	itemKeyword       = 14
	itemFile          = 17
	itemReference     = 18
	itemFolder        = 19
	itemEnumMember    = 20
	itemTypeParameter = 25
)

type renameTarget struct {
	Range       textRange `json:"range"`
	Placeholder string    `json:"placeholder"`
}

type workspaceEdit struct {
	Changes map[string][]textEdit `json:"changes"`
}

// outlineEntry is a DocumentSymbol, or with a location a SymbolInformation.
type outlineEntry struct {
	Name           string         `json:"name"`
	Kind           int            `json:"kind"`
	Detail         string         `json:"detail,omitempty"`
	Range          *textRange     `json:"range,omitempty"`
	SelectionRange *textRange     `json:"selectionRange,omitempty"`
	Children       []outlineEntry `json:"children,omitempty"`
	Location       *location      `json:"location,omitempty"`
	ContainerName  string         `json:"containerName,omitempty"`
}

// The kinds of outline entries.
const (
	entryClass      = 5
	entryFunction   = 12
	entryVariable   = 13
	entryEnumMember = 22
	entryStruct     = 23
)
