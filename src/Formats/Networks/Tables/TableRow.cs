namespace Flowrel.Formats;

/// <summary>A row of a text table or of a worksheet.</summary>
/// <param name="Position">The line where it starts, or its number in a workbook.</param>
/// <param name="Number">Its number as a spreadsheet shows it.</param>
/// <param name="StartsWithHash">Whether it starts with a <c>#</c> outside quotes, as a comment does.</param>
internal sealed record TableRow(int Position, int Number, Cell[] Cells, bool StartsWithHash = false)
{
    /// <summary>The number of columns that a spreadsheet has.</summary>
    public const int MaxCells = 16_384;

    public const int LettersInAlphabet = 26;

    /// <summary>The text of a cell, which is empty past the row's end.</summary>
    public string this[int index] => index < Cells.Length ? Cells[index].Text ?? "" : "";

    /// <summary>A column's name in a spreadsheet: A, B, …, Z, AA.</summary>
    public static string ColumnLetters(int index)
    {
        string prefix = index < LettersInAlphabet ? "" : ColumnLetters((index / LettersInAlphabet) - 1);
        return $"{prefix}{(char)('A' + (index % LettersInAlphabet))}";
    }

    public string[] NonBlankTexts() => [.. Cells.Select(cell => cell.Text).Where(text => !string.IsNullOrWhiteSpace(text))];

    /// <summary>The number of cells up to the last one that is not blank.</summary>
    public int UsedWidth() => Array.FindLastIndex(Cells, cell => !string.IsNullOrWhiteSpace(cell.Text)) + 1;
}
