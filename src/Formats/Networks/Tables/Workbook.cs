using System.IO.Compression;
using System.Text.RegularExpressions;
using System.Xml;

namespace Flowrel.Formats;

/// <summary>How a workbook shows a number, where that changes what the number means.</summary>
internal enum CellStyle
{
    Plain,
    Percent,
    Date,
    DateAndTime,
    Time,
}

/// <summary>A sheet of a workbook.</summary>
/// <param name="Part">The path in the archive of the XML that holds its cells.</param>
internal sealed record Worksheet(string Name, string Part, bool IsHidden);

/// <summary>
/// An open xlsx workbook (ECMA-376, SpreadsheetML), with the strings and styles that its sheets share. It is a zip archive of XML
/// files, which the standard calls parts.
/// </summary>
internal sealed partial class Workbook
{
    /// <summary>A small archive can unpack to any size, so it has the same limit as a file that is not packed.</summary>
    private const int MaxUnpackedBytes = InputFile.MaxBytes;

    /// <summary>The longest number format that Excel allows.</summary>
    private const int MaxFormatCodeLength = 255;

    private readonly Dictionary<string, ZipArchiveEntry> parts = new(StringComparer.OrdinalIgnoreCase);

    public Workbook(InputFile file, ZipArchive archive)
    {
        // The declared sizes can be trusted, because the archive never unpacks more of an entry than it declares.
        if (archive.Entries.Sum(entry => (double)(ulong)entry.Length) > MaxUnpackedBytes)
            throw file.Error(
                $"the workbook unpacks to more than the limit of {MaxUnpackedBytes >> 20} MB. Save the sheet of edges alone, or as CSV.");
        foreach (ZipArchiveEntry entry in archive.Entries)
            parts[entry.FullName.Replace('\\', '/').TrimStart('/')] = entry;
        string mainPart = RelationshipsOf("").Find(link => link.Type == "officeDocument")?.Part ?? "xl/workbook.xml";
        if (!parts.ContainsKey(mainPart) || !mainPart.EndsWith(".xml", StringComparison.OrdinalIgnoreCase))
            throw file.Error("this archive is not an xlsx workbook. Unpack it, or save the sheet as .xlsx or CSV.");

        List<Relationship> links = RelationshipsOf(mainPart);
        ReadMainPart(mainPart, links);
        if (links.Find(link => link.Type == "sharedStrings") is { } strings)
            SharedStrings.AddRange(Elements(strings.Part).Where(xml => xml.LocalName == "si").Select(WorksheetReader.ReadRichText));
        if (links.Find(link => link.Type == "styles") is { } styles)
            ReadStyles(styles.Part);
    }

    public List<Worksheet> Sheets { get; } = [];

    /// <summary>Whether the file asks for its formulas to be calculated when it is opened.</summary>
    public bool AwaitsCalculation { get; private set; }

    /// <summary>The texts that cells refer to by index.</summary>
    public List<string> SharedStrings { get; } = [];

    /// <summary>The styles that cells refer to by index.</summary>
    public List<CellStyle> Styles { get; } = [];

    /// <summary>Moves one reader to each element of a part in turn.</summary>
    public IEnumerable<XmlReader> Elements(string part)
    {
        ZipArchiveEntry entry = parts.GetValueOrDefault(part) ?? throw new InvalidDataException();
        using XmlReader xml = XmlInput.Open(entry.Open());
        while (xml.NextElementWithin(XmlInput.DocumentDepth))
            yield return xml;
    }

    /// <summary>What in a number format says nothing of its kind: literal text, padding, colours and conditions, and "General".</summary>
    [GeneratedRegex("""
        "[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]|General
        """, RegexOptions.IgnoreCase)]
    private static partial Regex FormatLiterals();

    private static CellStyle CustomStyle(string formatCode)
    {
        string placeholders = FormatLiterals().Replace(formatCode, "").ToUpperInvariant();
        if (placeholders.AsSpan().ContainsAny("HS"))
            return placeholders.AsSpan().ContainsAny("DY") ? CellStyle.DateAndTime : CellStyle.Time;
        if (placeholders.AsSpan().ContainsAny("DMY"))
            return CellStyle.Date;
        return placeholders.Contains('%', StringComparison.Ordinal) ? CellStyle.Percent : CellStyle.Plain;
    }

    /// <summary>The style of one of the number formats that the standard defines, which a workbook names only by id.</summary>
    private static CellStyle BuiltInStyle(string formatId) => (int.TryParse(formatId, out int id) ? id : 0) switch
    {
        9 or 10 => CellStyle.Percent,
        22 => CellStyle.DateAndTime,
        (>= 18 and <= 21) or (>= 45 and <= 47) => CellStyle.Time,
        (>= 14 and <= 17) or (>= 27 and <= 36) or (>= 50 and <= 58) => CellStyle.Date,
        _ => CellStyle.Plain,
    };

    /// <summary>Reads the list of sheets, and whether the formulas await calculation.</summary>
    private void ReadMainPart(string mainPart, List<Relationship> links)
    {
        var partsById = links.Where(link => link.Type == "worksheet").ToLookup(link => link.Id, link => link.Part);
        foreach (XmlReader xml in Elements(mainPart))
        {
            AwaitsCalculation |= xml.LocalName == "calcPr" && xml.GetAttribute("fullCalcOnLoad") is "1" or "true";
            if (xml.LocalName != "sheet")
                continue;
            string name = xml.GetAttribute("name") ?? "";
            bool isHidden = xml.GetAttribute("state") is not (null or "visible");
            // The id is found by its local name, so that its namespace does not matter.
            while (xml.MoveToNextAttribute())
            {
                if (xml.LocalName == "id" && partsById[xml.Value].FirstOrDefault() is { } part)
                    Sheets.Add(new Worksheet(name, part, isHidden));
            }
            xml.MoveToElement();
        }
    }

    /// <summary>The parts that a part refers to. The empty path stands for the archive itself.</summary>
    private List<Relationship> RelationshipsOf(string part)
    {
        string folder = part[..(part.LastIndexOf('/') + 1)];
        string listPart = $"{folder}_rels/{part[folder.Length..]}.rels";
        List<Relationship> links = [];
        if (!parts.ContainsKey(listPart))
            return links;
        foreach (XmlReader xml in Elements(listPart))
        {
            if (xml.GetAttribute("Target") is not { } target)
                continue;
            string type = (xml.GetAttribute("Type") ?? "").Split('/')[^1];
            links.Add(new Relationship(xml.GetAttribute("Id"), type, target.StartsWith('/') ? target[1..] : folder + target));
        }
        return links;
    }

    private void ReadStyles(string part)
    {
        Dictionary<string, CellStyle> customStyles = [];
        bool inCellFormats = false;
        foreach (XmlReader xml in Elements(part))
        {
            if (xml.Depth == 1)
                inCellFormats = xml.LocalName == "cellXfs";
            string formatId = xml.GetAttribute("numFmtId") ?? "0";
            if (xml is { LocalName: "numFmt", Depth: 2 } && xml.GetAttribute("formatCode") is { Length: <= MaxFormatCodeLength } code)
                customStyles[formatId] = CustomStyle(code);
            else if (inCellFormats && xml.LocalName == "xf")
                Styles.Add(customStyles.TryGetValue(formatId, out CellStyle style) ? style : BuiltInStyle(formatId));
        }
    }

    /// <summary>A reference from one part to another.</summary>
    /// <param name="Type">The last word of the address that names its type, such as <c>worksheet</c>.</param>
    private sealed record Relationship(string? Id, string Type, string Part);
}
