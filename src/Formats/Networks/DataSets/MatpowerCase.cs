using System.Text;
using System.Text.RegularExpressions;
using static System.FormattableString;

namespace Flowrel.Formats;

/// <summary>
/// The tables of a MATPOWER case file. The file is a MATLAB program, which is not run: its matrices are read as written. A later
/// statement that scales all the loads is applied. Any other statement that changes a column which flowrel reads is refused.
/// </summary>
internal sealed partial class MatpowerCase
{
    /// <summary>A scale with more decimals is taken for a quotient with no exact decimal form, which would round every load.</summary>
    private const int MaxLoadScaleDecimals = 12;

    private readonly NetworkDraft draft;
    private readonly Dictionary<string, List<DataLine>> tables = [];

    /// <summary>The variables whose values are known, because they were set to a plain number outside any block.</summary>
    private readonly Dictionary<string, decimal> variables = [];

    public MatpowerCase(NetworkDraft draft)
    {
        this.draft = draft;
        using IEnumerator<(int Number, string Text)> lines = CodeLines(draft.File).GetEnumerator();
        // For each open if, for, while or switch: whether it is known never to run.
        Stack<bool> blocks = [];
        while (lines.MoveNext())
        {
            (int number, string text) = lines.Current;
            bool isSkipped = blocks.Contains(true);
            if (BlockStart().Match(text) is { Success: true } block)
            {
                bool isFalse = variables.TryGetValue(block.Groups["condition"].Value, out decimal condition) && condition == 0;
                blocks.Push(isSkipped || isFalse);
            }
            else if (text.TrimEnd(';') is "end" or "endif" or "endfor")
            {
                blocks.TryPop(out _);
            }
            else if (text.StartsWith("else", StringComparison.Ordinal) && blocks.Count > 0)
            {
                // The other branch may run, unless a block round it is skipped.
                blocks.Pop();
                blocks.Push(blocks.Contains(true));
            }
            else if (!isSkipped)
            {
                ReadStatement(lines, alwaysRuns: blocks.Count == 0);
            }
            if (blocks.Count > InputFile.MaxDepth)
                throw UnsupportedCode(number);
        }
    }

    /// <summary>The name of the file's function.</summary>
    public string? Name { get; private set; }

    /// <summary>What the file multiplies every load by, as distribution cases do to turn kW into MW.</summary>
    public decimal LoadScale { get; private set; } = 1;

    /// <summary>The rows of <c>bus</c>, <c>gen</c>, <c>branch</c>, <c>dcline</c>, <c>bus_name</c> or <c>gen_name</c>, or null.</summary>
    public List<DataLine>? this[string table] => tables.GetValueOrDefault(table);

    /// <summary>The lines without comments, and with each that ends in three dots joined to the next.</summary>
    private static IEnumerable<(int Number, string Text)> CodeLines(InputFile file)
    {
        var joined = new StringBuilder();
        int firstNumber = 0;
        int blockCommentDepth = 0;
        foreach ((int number, string text) in file.Lines())
        {
            if (text == "%{")
                blockCommentDepth++;
            else if (text == "%}" && blockCommentDepth > 0)
                blockCommentDepth--;
            if (blockCommentDepth > 0)
                continue;
            if (joined.Length == 0)
                firstNumber = number;
            int length = CodeLength(text);
            joined.Append(text, 0, length).Append(' ');
            bool continues = length < text.Length && text[length] == '.';
            if (continues)
                continue;
            if (joined.ToString().Trim() is { Length: > 0 } code)
                yield return (firstNumber, code);
            joined.Clear();
        }
    }

    /// <summary>The length of a line up to the first comment or three dots that are not in quotes.</summary>
    private static int CodeLength(string line)
    {
        bool inQuotes = false;
        for (int i = 0; i < line.Length; i++)
        {
            if (!inQuotes && line.AsSpan(i) is ['%' or '#', ..] or ['.', '.', '.', ..])
                return i;
            // After a closing bracket, an apostrophe transposes a matrix and opens no text.
            if (line[i] == '\'' && (inQuotes || i == 0 || line[i - 1] is not (']' or ')')))
                inQuotes = !inQuotes;
        }
        return line.Length;
    }

    private static string WithoutSpaces(string code) => string.Concat(code.Where(letter => !char.IsWhiteSpace(letter)));

    /// <summary>The start of a block that does not end on the same line. The condition is captured if it is a single word.</summary>
    [GeneratedRegex(@"^(if|for|while|switch)\b(?!.*\bend;?$)\s*(?<condition>\w+$)?")]
    private static partial Regex BlockStart();

    [GeneratedRegex(@"^function\b[^=]*=\s*(\w+)")]
    private static partial Regex FunctionStart();

    /// <summary>The start of a matrix or cell array that is given a name, such as <c>mpc.bus = [</c>.</summary>
    [GeneratedRegex(@"^(?:\w+\.)?(?<name>\w+)\s*=\s*(?<open>[\[{])")]
    private static partial Regex TableStart();

    [GeneratedRegex(@"^(\w+)\s*=\s*([^;]*);?$")]
    private static partial Regex VariableAssignment();

    /// <summary>An assignment to one of the matrices that are read, or to a part of it, such as <c>mpc.bus(:, PD) = …</c>.</summary>
    [GeneratedRegex(
        @"(?:^|[;,\s])(?<target>(?:\w+\.)?(?:bus|gen|branch|dcline)\s*"
        + @"(?:\((?<rows>[^,=]{0,200}),(?<columns>[^=()]{0,200})\)|\([^=]{0,200}\))?)\s*=(?!=)(?<value>[^;]*)")]
    private static partial Regex TableAssignment();

    /// <summary>The name of a column that is read, or a number, variable or range, any of which could stand for such a column.</summary>
    [GeneratedRegex(@"\b(BUS_I|BUS_TYPE|PD|GEN_BUS|GEN_STATUS|PMAX|PMIN|F_BUS|T_BUS|RATE_[ABC]|BR_STATUS)\b|\b[a-z\d]|:")]
    private static partial Regex ColumnThatMayBeRead();

    /// <summary>What counts in a cell array of names: text in single or double quotes, the end of a row, and the closing brace.</summary>
    [GeneratedRegex("""'(?<single>(?>[^']+|'')*)'|"(?<double>[^"]*)"|(?<rowEnd>;)|(?<close>\})""")]
    private static partial Regex CellArrayToken();

    /// <param name="alwaysRuns">Whether the statement is outside every block.</param>
    private void ReadStatement(IEnumerator<(int Number, string Text)> lines, bool alwaysRuns)
    {
        string text = lines.Current.Text;
        while (TableStart().Match(text) is { Success: true } start)
            text = ReadTable(lines, start, text[start.Length..], alwaysRuns);
        int number = lines.Current.Number;
        if (FunctionStart().Match(text) is { Success: true } function)
        {
            Name ??= function.Groups[1].Value;
        }
        else if (TableAssignment().Matches(text) is { Count: > 0 } assignments)
        {
            foreach (Match assignment in assignments)
                ApplyTableAssignment(number, assignment, alwaysRuns);
        }
        else if (text.StartsWith("mpc =", StringComparison.Ordinal) && tables.Count > 0)
        {
            throw UnsupportedCode(number);
        }
        else if (VariableAssignment().Match(text) is { Success: true } variable)
        {
            // A second assignment makes a known variable unknown.
            string name = variable.Groups[1].Value;
            bool wasKnown = variables.Remove(name);
            if (!wasKnown && alwaysRuns && ExactDecimal.TryParse(variable.Groups[2].ValueSpan, out decimal value))
                variables[name] = value;
        }
    }

    /// <summary>Reads a matrix or cell array, keeps it if flowrel uses it, and returns the code that follows on its last line.</summary>
    /// <param name="text">What follows the opening bracket on the current line.</param>
    private string ReadTable(IEnumerator<(int Number, string Text)> lines, Match start, string text, bool alwaysRuns)
    {
        string name = start.Groups["name"].Value;
        bool isUsed = name is "bus" or "gen" or "branch" or "dcline" or "bus_name" or "gen_name";
        if (isUsed && (!alwaysRuns || !tables.TryAdd(name, [])))
            throw UnsupportedCode(lines.Current.Number);
        string rest = ReadRows(lines, text, isUsed ? tables[name] : null, holdsNames: start.Groups["open"].Value == "{");
        // Anything but the end of the statement, such as a transpose or a factor, would change the table.
        if (isUsed && rest is not ([] or [';' or ',', ..]))
            throw UnsupportedCode(lines.Current.Number);
        return rest.TrimStart(';', ',', ' ', '\t');
    }

    /// <summary>Reads up to the bracket that closes a matrix or cell array, and returns the rest of that line.</summary>
    /// <param name="rows">Receives the rows. Null if they are only to be skipped.</param>
    private string ReadRows(IEnumerator<(int Number, string Text)> lines, string text, List<DataLine>? rows, bool holdsNames)
    {
        int firstNumber = lines.Current.Number;
        while (true)
        {
            int number = lines.Current.Number;
            int end = holdsNames ? AddNameRows(number, text, rows) : AddNumberRows(number, text, rows);
            if (end >= 0)
                return text[(end + 1)..].Trim();
            if (!lines.MoveNext())
                throw draft.Error(firstNumber, "the table that starts here is never closed. Check that the file is whole.");
            text = lines.Current.Text;
        }
    }

    /// <summary>Keeps the rows of a matrix that are on one line, and returns the position of the closing bracket, or -1.</summary>
    private int AddNumberRows(int number, string text, List<DataLine>? rows)
    {
        int end = text.IndexOf(']', StringComparison.Ordinal);
        if (rows is null)
            return end;
        string inside = end < 0 ? text : text[..end];
        foreach (string rowText in inside.Replace(',', ' ').Split(';'))
        {
            var row = DataLine.Split(draft, number, rowText);
            if (row.Count == 0)
                continue;
            if (rows.Count > 0 && row.Count != rows[0].Count)
                throw row.Error($"the row has {row.Count} values, and the first of its matrix has {rows[0].Count}. Make them agree.");
            if (rows.Count == NetworkDraft.MaxPlaces)
                throw row.Error(Invariant($"the matrix passes the limit of {NetworkDraft.MaxPlaces:N0} rows. Study a part of the system."));
            rows.Add(row);
        }
        return end;
    }

    /// <summary>Keeps the first name of each row on one line, and returns the position of the closing brace, or -1.</summary>
    private int AddNameRows(int number, string text, List<DataLine>? rows)
    {
        bool atRowStart = true;
        foreach (Match token in CellArrayToken().Matches(text))
        {
            if (token.Groups["close"].Success)
                return token.Index;
            bool endsRow = token.Groups["rowEnd"].Success;
            if (atRowStart && !endsRow)
            {
                string name = token.Groups["single"].Value.Replace("''", "'", StringComparison.Ordinal) + token.Groups["double"].Value;
                rows?.Add(new DataLine(draft, number, [NameText.Clean(name)]));
            }
            atRowStart = endsRow;
        }
        return -1;
    }

    /// <summary>
    /// Ignores an assignment to columns that are not read, applies one like <c>mpc.bus(:, PD) = mpc.bus(:, PD) / 1e3</c>, and
    /// refuses any other.
    /// </summary>
    private void ApplyTableAssignment(int number, Match assignment, bool alwaysRuns)
    {
        Group columns = assignment.Groups["columns"];
        string[] changed = [.. ColumnThatMayBeRead().Matches(columns.Value).Select(match => match.Value)];
        if (columns.Success && changed.Length == 0)
            return;
        string target = WithoutSpaces(assignment.Groups["target"].Value);
        string value = WithoutSpaces(assignment.Groups["value"].Value);
        string operation = value.StartsWith(target, StringComparison.Ordinal) ? value[target.Length..].TrimStart('.') : "";
        bool changesAllLoads = changed is ["PD"] && assignment.Groups["rows"].Value.Trim() == ":";
        if (!alwaysRuns || !changesAllLoads || operation is not ['*' or '/', .. var operand])
            throw UnsupportedCode(number);
        bool isKnown = ExactDecimal.TryParse(operand, out decimal factor) || variables.TryGetValue(operand, out factor);
        if (!isKnown || factor <= 0)
            throw UnsupportedCode(number);
        LoadScale = operation[0] == '*' ? LoadScale * factor : LoadScale / factor;
        if (LoadScale.Scale > MaxLoadScaleDecimals)
            throw UnsupportedCode(number);
    }

    private InputException UnsupportedCode(int line) => draft.Error(
        line, "this code changes the case, and flowrel does not run MATLAB. "
            + "Write the case out as plain numbers, with savecase('plain.m', loadcase('CASE')).");
}
