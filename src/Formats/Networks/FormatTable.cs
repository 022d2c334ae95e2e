using System.Text;

namespace Flowrel.Formats;

/// <summary>
/// The table of network formats, from which follow the choice of a reader or writer and the lists in help and messages. A new
/// format needs a reader, a row here and a value of <see cref="NetworkFormat"/>.
/// </summary>
internal static class FormatTable
{
    /// <summary>How much of a file is searched for signs of its format: enough to get past long opening comments.</summary>
    private const int BytesSearched = 1 << 16;

    /// <summary>
    /// The formats, in the order in which they are tried on a file whose extension says nothing. TNTP comes before GraphML because
    /// both start with an angle bracket, and GML comes late because its sign may stand in another format's comment. CSV has no sign,
    /// so it takes whatever is left.
    /// </summary>
    /// <remarks>The rows hold lambdas rather than method groups, so that a run loads only the readers that it calls.</remarks>
    public static readonly FormatRow[] Rows =
    [
        new(NetworkFormat.Xlsx, "xlsx", draft => XlsxReader.Read(draft))
        {
            OtherNames = ["xlsm"],
            Signature = [(byte)'P', (byte)'K', 3, 4],
            TakesSheetOption = true,
        },
        new(NetworkFormat.Json, "json", draft => NetworkJsonReader.Read(draft))
        {
            OtherNames = ["jsonc"],
            RecognisesStart = start => NetworkJsonReader.Recognises(start),
            TakesCapacityOption = false,
            Write = (network, stream) =>
            {
                NetworkFile.WriteJson(network, stream);
                return [];
            },
        },
        new(NetworkFormat.NodeLink, "node-link", draft => NodeLinkJsonReader.Read(draft))
        {
            OtherNames = ["nodelink", "networkx"],
            VariantOf = NetworkFormat.Json,
            RecognisesVariant = file => NodeLinkJsonReader.Recognises(file),
        },
        new(NetworkFormat.Tntp, "tntp", draft => TntpReader.Read(draft))
        {
            RecognisesStart = start => TntpReader.Recognises(start),
        },
        new(NetworkFormat.GraphML, "graphml", draft => GraphMLReader.Read(draft))
        {
            RecognisesStart = start => GraphMLReader.Recognises(start),
        },
        new(NetworkFormat.Dimacs, "dimacs", draft => DimacsReader.Read(draft))
        {
            OtherNames = ["max"],
            RecognisesStart = start => DimacsReader.Recognises(start),
            TakesCapacityOption = false,
        },
        new(NetworkFormat.Matpower, "matpower", draft => MatpowerReader.Read(draft))
        {
            OtherNames = ["m"],
            RecognisesStart = start => MatpowerReader.Recognises(start),
        },
        new(NetworkFormat.Gml, "gml", draft => GmlReader.Read(draft))
        {
            RecognisesStart = start => GmlReader.Recognises(start),
        },
        new(NetworkFormat.Csv, "csv", draft => CsvTableReader.Read(draft, separators: ",;\t|"))
        {
            Write = (network, stream) => NetworkFile.WriteTable(network, stream, ','),
        },
        new(NetworkFormat.Tsv, "tsv", draft => CsvTableReader.Read(draft, separators: "\t,;|"))
        {
            OtherNames = ["tab"],
            Write = (network, stream) => NetworkFile.WriteTable(network, stream, '\t'),
        },
    ];

    /// <summary>The name of every format, in the order of <see cref="NetworkFormat"/>, for help and messages.</summary>
    public static string[] Names
    {
        get
        {
            string[] names = new string[Rows.Length];
            foreach (FormatRow row in Rows)
                names[(int)row.Format] = row.Name;
            return names;
        }
    }

    /// <summary>Those of <see cref="Names"/> whose formats can be written.</summary>
    public static string[] WritableNames => Array.FindAll(Names, name => Find(name)!.Write is not null);

    /// <summary>The row that an extension or a value of <c>--format</c> names, or null.</summary>
    public static FormatRow? Find(string name)
    {
        foreach (FormatRow row in Rows)
        {
            if (row.IsCalled(name))
                return row;
        }
        return null;
    }

    /// <summary>The format that an extension or a value of <c>--format</c> names, or null.</summary>
    public static NetworkFormat? Named(string name) => Find(name)?.Format;

    /// <summary>Fills a draft from its file, with the reader that <see cref="Choose"/> gives.</summary>
    public static void Read(NetworkDraft draft)
    {
        InputFile file = draft.File;
        FormatRow row = Choose(file, draft.Options.Format);
        if (draft.Options.Capacity is not null && !row.TakesCapacityOption)
            throw file.Error("this format has only one place for capacities. Leave out --capacity.");
        if (draft.Options.Sheet is not null && !row.TakesSheetOption)
            throw file.Error("it is not a workbook, so it has no sheets. Leave out --sheet.");
        if (file.EncodingWasGuessed)
            draft.Note("it is not UTF-8, so it was read as Windows-1252. If names look wrong, give --encoding, such as windows-1251.");
        row.Read(draft);
    }

    /// <summary>A file's format: the one asked for, else by its signature, else by its extension, else by how its text starts.</summary>
    /// <exception cref="InputException">The file is empty, or is of a well-known kind that no reader takes.</exception>
    public static FormatRow Choose(InputFile file, NetworkFormat? asked)
    {
        if (WhyUnreadable(file.Bytes.Span) is { } cause)
            throw file.Error(cause);
        FormatRow chosen = asked is { } format
            ? RowOf(format)
            : BySignature(file) ?? Find(Path.GetExtension(file.Name).TrimStart('.')) ?? ByStart(file);
        ReadOnlyMemory<byte> content = chosen.Signature is null ? file.Text : file.Bytes;
        if (content.Span.Trim(" \t\r\n"u8).IsEmpty)
            throw file.Error("it is empty. Check that the network was saved or piped whole.");
        foreach (FormatRow row in Rows)
        {
            if (row.VariantOf == chosen.Format && row.RecognisesVariant!(file))
                return row;
        }
        return chosen;
    }

    private static FormatRow RowOf(NetworkFormat format)
    {
        foreach (FormatRow row in Rows)
        {
            if (row.Format == format)
                return row;
        }
        throw new ArgumentOutOfRangeException(nameof(format), format, "There is no such format.");
    }

    private static FormatRow? BySignature(InputFile file)
    {
        foreach (FormatRow row in Rows)
        {
            if (row.Signature is not null && file.Bytes.Span.StartsWith(row.Signature))
                return row;
        }
        return null;
    }

    private static FormatRow ByStart(InputFile file)
    {
        ReadOnlySpan<byte> text = file.Text.Span.TrimStart(" \t\r\n"u8);
        string start = Encoding.UTF8.GetString(text[..Math.Min(text.Length, BytesSearched)]).Replace('\r', '\n');
        foreach (FormatRow row in Rows)
        {
            if (row.RecognisesStart is not null && row.RecognisesStart(start))
                return row;
        }
        return RowOf(NetworkFormat.Csv);
    }

    /// <summary>What to tell a user whose file has the signature of an old Excel workbook, of gzip or of a MAT-file; else null.</summary>
    public static string? WhyUnreadable(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xD0, 0xCF, 0x11, 0xE0, ..] => "this is an old or password-protected Excel workbook. Save it as plain .xlsx or CSV.",
        [0x1F, 0x8B, ..] => "it is compressed. Unpack it, or pipe it: gunzip -c FILE | flowrel COMMAND -",
        _ when bytes.StartsWith("MATLAB 5.0 MAT"u8) || bytes.StartsWith("MATLAB 7.3 MAT"u8) =>
            "this is a binary MAT-file. Save the case as text, with savecase('case.m', mpc).",
        _ => null,
    };
}
