using System.Net;
using System.Text.RegularExpressions;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Report;

namespace Flowrel.Tests;

internal static partial class Reports
{
    /// <summary>So many seconds that no machine has to estimate for want of them.</summary>
    public const int Leisure = 100_000;

    private const long Memory = 1L << 30;

    public static ReportResult Analyze(Network network, ReportRequest? request = null) =>
        network.Analyze((request ?? new()) with { Time = Leisure });

    /// <summary>The report as it comes where no exact method fits, but from a fixed number of pieces in place of a time.</summary>
    public static ReportResult Estimate(Network network, decimal demand) =>
        Analyze(network, new() { Demands = [demand], Seed = 1 }, new SamplingOnlyDriver(piecesPerDeadline: 8));

    public static ReportResult Analyze(Network network, ReportRequest request, Driver driver) =>
        (ReportResult)Analysis.Run(network, request.WithSeed(), new Session(driver, Memory, request.Time, CancellationToken.None));

    public static string Page(Network network, ReportRequest? request = null) => ReportPage.Write(Analyze(network, request));

    /// <summary>Edges from the source s to the sink t.</summary>
    public static Network Of(params Edge[] edges) => new() { Edges = edges, Sources = [new("s")], Sinks = [new("t")] };

    /// <summary>Twelve parallel edges, each of whose 4,096 states has a flow of its own.</summary>
    public static Network WithThousandsOfLevels() => Of(
    [
        new("big", "s", "t", [0, 4000.002m], [0.0307, 0.9693]),
        .. Enumerable.Range(0, 11).Select(bit => new Edge($"e{bit}", "s", "t", [0, 1.001m * (1 << bit)], [0.5, 0.5])),
    ]);

    /// <summary>What a page says, without its markup.</summary>
    public static string Text(string page) =>
        Spaces().Replace(WebUtility.HtmlDecode(Tags().Replace(page[page.IndexOf("<body>", StringComparison.Ordinal)..], "")), " ");

    [GeneratedRegex("<[^>]*>")]
    private static partial Regex Tags();

    [GeneratedRegex(@"\s+")]
    private static partial Regex Spaces();
}
