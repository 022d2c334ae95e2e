using Flowrel.Analyses;
using Flowrel.Methods.Cuts;
using Flowrel.Methods.Paths;
using Flowrel.Methods.StructureFunctions;

namespace Flowrel.Formats;

/// <summary>
/// Every option that turns text into a field of a request. The command line and the coordinator's table of commands are both built
/// from these rows.
/// </summary>
/// <remarks>
/// No row may read a file, because the coordinator applies the rows to text from its clients. Options that name a file, such as
/// <c>--scenario</c>, belong to the command line alone. Every run of the program builds this table, so it uses no LINQ and no generic
/// methods, which would slow the start.
/// </remarks>
internal static class RequestOptionTable
{
    public const string MethodName = "--method";

    private const string SamplesIfNeededHelp = "How many samples to draw, should it have to sample.";
    private const string SeedHelp = "Fixes the samples. Default: one is drawn and printed.";

    private static readonly RequestOption Demands = new(
        "--demand", "3 | 1..5 | 2,4", "The demands. Default: the file's, or else every level.",
        (request, value) => request with { Demands = value.AsDemands() })
    { Aliases = ["-d"] };

    private static readonly RequestOption OneDemand =
        Demands with { Sample = "D", Help = "The demand. It is needed unless the file has one." };

    private static readonly RequestOption DemandOrLimits =
        OneDemand with { Help = "The demand. Default: the file's, or else the sum of the sinks' limits." };

    private static readonly RequestOption NoDemand = OneDemand with { Help = "Not for this command, which finds the demand." };

    public static AnalysisOptions Reliability { get; } = new("reliability", Shared(Demands, ReliabilityMethods.Table.Names),
    [
        new("--from", "NAME", "Evaluate the union of d-MPs (the default) or of d-MCs.",
            (request, value) => (ReliabilityRequest)request with { From = value.Text }) { Choices = ["paths", "cuts"] },
        new("--search", "NAME", "The method of `paths` or `cuts` that finds the vectors for a union.",
            (request, value) => (ReliabilityRequest)request with { Search = value.Text }),
        new("--seed", "N", "Fixes the samples, should auto have to estimate.",
            (request, value) => (ReliabilityRequest)request with { Seed = value.AsWholeNumber() }),
        Digits((request, value) => (ReliabilityRequest)request with { Digits = value.AsDigits() }),
    ]);

    public static AnalysisOptions Paths { get; } = Vectors("paths", PathMethods.Table.Names);

    public static AnalysisOptions Cuts { get; } = Vectors("cuts", CutMethods.Table.Names);

    public static AnalysisOptions Bounds { get; } = new("bounds", Shared(Demands, BoundsRefinement.Methods.Names),
    [
        new("--gap", "0.001",
            "Stop when the bounds are this close. With no --gap, --threshold or --time: at three digits of Q, or after 60 s.",
            (request, value) => (BoundsRequest)request with { Gap = value.AsDouble() }),
        new("--threshold", "0.999", "Stop when the reliability is proven to be at least this, or to be less.",
            (request, value) => (BoundsRequest)request with { Threshold = value.AsProbability() }),
        Digits((request, value) => (BoundsRequest)request with { Digits = value.AsDigits() }),
    ]);

    public static AnalysisOptions Estimate { get; } = new("estimate", Shared(Demands, EstimateMethods.Table.Names),
    [
        new("--relative-error", "0.01",
            "Stop at this standard error over Q. With no --relative-error, --samples or --time: at 0.01, or after 60 s.",
            (request, value) => (EstimateRequest)request with { RelativeError = value.AsDouble() }),
        new("--samples", "N", "Stop after so many samples at each level.",
            (request, value) => (EstimateRequest)request with { Samples = value.AsWholeNumber() }),
        new("--seed", "N", SeedHelp,
            (request, value) => (EstimateRequest)request with { Seed = value.AsWholeNumber() }),
        new("--confidence", "0.95", "The confidence of the interval. Default: 0.95.",
            (request, value) => (EstimateRequest)request with { Confidence = value.AsDouble() }),
    ]);

    public static AnalysisOptions Importance { get; } = new("importance", Shared(Demands, DiagramSource.Methods.Names),
    [
        new("--rank-by", "NAME", $"The measure to rank by. Default: {ImportanceRanking.Default}.",
            (request, value) => (ImportanceRequest)request with { RankBy = value.Text }) { Choices = ImportanceRanking.Measures.Names },
        new("--samples", "N", SamplesIfNeededHelp,
            (request, value) => (ImportanceRequest)request with { Samples = value.AsWholeNumber() }),
        new("--seed", "N", SeedHelp,
            (request, value) => (ImportanceRequest)request with { Seed = value.AsWholeNumber() }),
        Digits((request, value) => (ImportanceRequest)request with { Digits = value.AsDigits() }),
    ]);

    public static AnalysisOptions Adequacy { get; } = new("adequacy", Shared(DemandOrLimits, AdequacyRequest.Table.Names),
    [
        new("--by-sink", Sample: null, "Also give the measures of each sink.",
            (request, value) => (AdequacyRequest)request with { BySink = value.AsFlag() }),
        new("--samples", "N", SamplesIfNeededHelp,
            (request, value) => (AdequacyRequest)request with { Samples = value.AsWholeNumber() }),
        new("--seed", "N", SeedHelp,
            (request, value) => (AdequacyRequest)request with { Seed = value.AsWholeNumber() }),
        new("--digits", "N", "Stop when the LOLP and the shortfall, or their totals, are proven to this many digits, from 1 to 15.",
            (request, value) => (AdequacyRequest)request with { Digits = value.AsDigits() }),
    ]);

    public static AnalysisOptions Guarantee { get; } = new("guarantee", Shared(NoDemand, BoundsRefinement.Methods.Names),
    [
        new("--target", "0.9999", "The least reliability. It must be given.",
            (request, value) => (GuaranteeRequest)request with { Target = value.AsDecimal() }),
        new("--seed", "N", "Fixes the samples, should auto have to estimate.",
            (request, value) => (GuaranteeRequest)request with { Seed = value.AsWholeNumber() }),
        Digits((request, value) => (GuaranteeRequest)request with { Digits = value.AsDigits() }),
    ]);

    public static AnalysisOptions Resilience { get; } = new("resilience", Shared(OneDemand, DiagramSource.Methods.Names),
    [
        new("--no-expected-flow", Sample: null, "Leave out the expected flow, which is most of the work.",
            (request, value) => (ResilienceRequest)request with { ExpectedFlow = value.AsFlag() ? false : null }),
        new("--no-served", Sample: null, "Leave out the share of the demand that is served, which is slow on a large network.",
            (request, value) => (ResilienceRequest)request with { Served = value.AsFlag() ? false : null }),
        new("--samples", "N", SamplesIfNeededHelp,
            (request, value) => (ResilienceRequest)request with { Samples = value.AsWholeNumber() }),
        new("--seed", "N", SeedHelp,
            (request, value) => (ResilienceRequest)request with { Seed = value.AsWholeNumber() }),
        Digits((request, value) => (ResilienceRequest)request with { Digits = value.AsDigits() }),
    ]);

    public static AnalysisOptions Design { get; } = new("design", Shared(OneDemand, DiagramSource.Methods.Names),
    [
        new("--spend", "X", "Find the most reliable choice that costs at most this.",
            (request, value) => (DesignRequest)request with { Spend = value.AsDecimal() }),
        new("--target", "R", "Find the cheapest choice with at least this reliability.",
            (request, value) => (DesignRequest)request with { Target = value.AsDecimal() }),
        new("--samples", "N", SamplesIfNeededHelp,
            (request, value) => (DesignRequest)request with { Samples = value.AsWholeNumber() }),
        new("--seed", "N", SeedHelp,
            (request, value) => (DesignRequest)request with { Seed = value.AsWholeNumber() }),
        Digits((request, value) => (DesignRequest)request with { Digits = value.AsDigits() }),
    ]);

    public static AnalysisOptions Study { get; } = new("study", StudyShared(),
    [
        new("--each", "NAME", "Make the cases from the network.",
            (request, value) => (StudyRequest)request with { Each = value.Text }) { Choices = ["pair", "sink", "outage"] },
        new("--ask", "NAME", "The question. Default: reliability.",
            (request, value) => (StudyRequest)request with { Ask = value.Text }) { Choices = ["reliability", "adequacy", "guarantee"] },
        new("--target", "0.9999", "With --ask guarantee: the least reliability.",
            (request, value) => (StudyRequest)request with { Target = value.AsDecimal() }),
        new("--samples", "N", "With --ask adequacy: how many samples a case draws, should it have to sample.",
            (request, value) => (StudyRequest)request with { Samples = value.AsWholeNumber() }),
        new("--seed", "N", "Fixes the samples of every case that has to be estimated.",
            (request, value) => (StudyRequest)request with { Seed = value.AsWholeNumber() }),
        Digits((request, value) => (StudyRequest)request with { Digits = value.AsDigits() }),
    ]);

    public static AnalysisOptions Report { get; } = new("report", Reliability.Shared,
    [
        new("--seed", "N", "Fixes the samples, should it have to estimate.",
            (request, value) => (ReportRequest)request with { Seed = value.AsWholeNumber() }),
        Digits((request, value) => (ReportRequest)request with { Digits = value.AsDigits() }),
    ]);

    /// <summary>The analyses that a cluster runs.</summary>
    public static AnalysisOptions[] Analyses { get; } =
        [Reliability, Paths, Cuts, Bounds, Estimate, Importance, Adequacy, Guarantee, Resilience, Design, Study];

    /// <param name="methods">The names that <c>--method</c> takes, besides <c>auto</c>.</param>
    private static RequestOption[] Shared(RequestOption demand, string[] methods) =>
    [
        demand,
        new("--commodities", "3,3", "The demand of each commodity, in place of the file's.",
            (request, value) => request with { Commodities = value.AsDecimals() }),
        new("--scale", "X", "Multiplies the load: the demands and every sink's limit.",
            (request, value) => request with { Scale = value.AsDecimal() }),
        new("--budget", "B", "The most that all flow may cost, in place of the file's.",
            (request, value) => request with { Budget = value.AsDecimal() }),
        new("--given", "EVENT=OUTCOME", "Take an outcome as certain. EVENT alone names an only outcome, and EVENT=none rules it out. "
            + "Repeat it for several events.",
            (request, value) => request with { Given = [.. request.Given ?? [], value.Text] }) { Repeats = true },
        new(MethodName, "NAME", "The method. Default: auto.",
            (request, value) => request with { Method = value.Text }) { Aliases = ["-m"], Choices = ["auto", .. methods] },
        new("--threads", "N", "The most threads to use. Default: all. It changes no result.",
            (request, value) => request with { Threads = (int)Math.Min(value.AsWholeNumber(), int.MaxValue) }),
        new("--memory", "4GB", "The most memory to use. Default: three quarters of what there is.",
            (request, value) => request with { Memory = value.AsBytes() }),
        new("--time", "SECONDS", "The most time to take.",
            (request, value) => request with { Time = value.AsDouble() }),
    ];

    /// <summary>In a study, the shared options apply to each case, and the methods are those of its question.</summary>
    private static RequestOption[] StudyShared() => Array.ConvertAll(Shared(OneDemand, []), option => option.Name switch
    {
        "--demand" => option with { Help = "The demand. It is needed unless the file or the cases give one." },
        MethodName => option with { Help = "The method, as for the question's own command. Default: auto.", Choices = [] },
        "--given" => option with { Help = $"{option.Help} A case's own outcome of an event goes before it." },
        "--time" => option with { Help = "The most time to take for each case." },
        _ => option,
    });

    private static RequestOption Digits(Func<Request, OptionValue, Request> apply) =>
        new("--digits", "N", "Stop when the smaller of R and Q is proven to this many digits, from 1 to 15.", apply);

    /// <param name="command"><c>paths</c> or <c>cuts</c>.</param>
    private static AnalysisOptions Vectors(string command, string[] methods) => new(command, Shared(Demands, methods),
    [
        new("--count", Sample: null, "Give only how many there are.",
            (request, value) => (VectorsRequest)request with { Count = value.AsFlag() }),
        new("--binary", Sample: null, $"Give the minimal {command} of the graph, as sets of ids.",
            (request, value) => (VectorsRequest)request with { Binary = value.AsFlag() }),
    ]);
}
