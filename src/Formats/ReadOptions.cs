using System.Text;

namespace Flowrel.Formats;

/// <summary>The kinds of file that hold a network.</summary>
public enum NetworkFormat
{
    /// <summary>Network JSON, or node-link JSON where its fields say so.</summary>
    Json,

    /// <summary>An edge table as text. Its header shows whether commas, semicolons, tabs or bars separate the cells.</summary>
    Csv,

    /// <summary>An edge table as text, with tabs tried first.</summary>
    Tsv,

    /// <summary>An edge table in an Excel workbook.</summary>
    Xlsx,

    /// <summary>GraphML.</summary>
    GraphML,

    /// <summary>The Graph Modelling Language.</summary>
    Gml,

    /// <summary>The node-link JSON of NetworkX.</summary>
    NodeLink,

    /// <summary>A DIMACS maximum-flow problem.</summary>
    Dimacs,

    /// <summary>A road network of the Transportation Networks collection.</summary>
    Tntp,

    /// <summary>A MATPOWER case, as a transport model.</summary>
    Matpower,
}

/// <summary>What a file lacks, and how to read it. Messages call each setting by its option on the command line.</summary>
public sealed record ReadOptions
{
    /// <summary>Default: a guess from the file's name and content.</summary>
    public NetworkFormat? Format { get; init; }

    /// <summary>The nodes that supply flow, in place of the file's. Each is an id or a unique label.</summary>
    public IReadOnlyList<string> Sources { get; init; } = [];

    /// <summary>The nodes that take flow, in place of the file's. Each is an id or a unique label.</summary>
    public IReadOnlyList<string> Sinks { get; init; } = [];

    /// <summary>
    /// The distribution of every edge without one: on even fractions of its capacity, or on 0, 1, 2, … where it has none.
    /// </summary>
    public IReadOnlyList<double>? States { get; init; }

    /// <summary>In place of <see cref="States"/>: the chance that such an edge has its full capacity. Otherwise it has 0.</summary>
    public decimal? Availability { get; init; }

    /// <summary>The column or attribute that holds capacities. Default: <c>capacity</c>, or the format's own.</summary>
    public string? Capacity { get; init; }

    /// <summary>Whether an edge is directed where the file does not say.</summary>
    public bool Directed { get; init; }

    /// <summary>The sheet of a workbook. Default: the first that holds an edge table.</summary>
    public string? Sheet { get; init; }

    /// <summary>
    /// Whether a table's decimal mark is a comma, not a point. Without it, a number that could be read both ways is an error.
    /// </summary>
    public bool? DecimalComma { get; init; }

    /// <summary>The encoding of text with no byte-order mark. Default: UTF-8, and Windows-1252 for what is not.</summary>
    public Encoding? Encoding { get; init; }

    /// <summary>
    /// The paths of files of events to add, each as JSON or a table. With any, a column or attribute <c>srlg</c> names an edge's events.
    /// </summary>
    public IReadOnlyList<string> Events { get; init; } = [];

    /// <summary>Receives a sentence for each thing that was assumed or left out in reading.</summary>
    public Action<string>? Notes { get; init; }

    /// <summary>Receives the id of each edge that gets its distribution from these options.</summary>
    internal Action<string>? FilledEdges { get; init; }

    /// <summary>Opens one of <see cref="Events"/>, where they are not paths that may be opened as they stand.</summary>
    internal Func<string, InputFile>? OpenEvents { get; init; }

    /// <summary>Whether the network must have a source and a sink. One that is only to be converted need not.</summary>
    internal bool NeedsTerminals { get; init; } = true;
}
