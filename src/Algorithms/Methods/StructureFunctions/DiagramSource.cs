using Flowrel.Execution;
using Flowrel.Methods.Diagrams;
using Flowrel.Methods.Paths;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>What a piece needs to build a problem's structure function. The function itself is too large to travel.</summary>
/// <param name="Vectors">The problem's d-MPs, or null to sweep it.</param>
internal sealed record DiagramSource(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("vectors")] VectorRows? Vectors)
{
    /// <summary>The names of the methods: the diagrams of the two sweeps and of the d-MPs, and sampling, which has none.</summary>
    public const string Frontier = "frontier", Pruned = PrunedProver.Name, FromPaths = "diagram", Sampling = "sampling";

    /// <summary>The seconds that <c>auto</c> spends on diagrams before it samples, if the request sets no time.</summary>
    private const double DefaultAttemptSeconds = 60;

    private static readonly MethodRow[] ExactRows =
    [
        new(Frontier, ProblemFeatures.Events),
        new(Pruned, ProblemFeatures.Events),
        new(FromPaths, ProblemFeatures.Traffic | ProblemFeatures.Events),
    ];

    /// <summary>How to prune the sweep. With null the diagram is exact; otherwise it has doubts.</summary>
    [WireName("pruning")]
    public DiagramPruning? Pruning { get; init; }

    /// <summary>If set, an exact diagram is given up as soon as its layers show that it would take more seconds than this.</summary>
    [WireName("maxForecast")]
    public double? MaxForecast { get; init; }

    /// <summary>The methods that build a diagram, so that their answers are exact or proven.</summary>
    public static MethodTable ExactMethods { get; } = new(general: FromPaths, ExactRows);

    public static MethodTable Methods { get; } =
        new(general: FromPaths, [.. ExactRows, new(Sampling, ProblemFeatures.Traffic | ProblemFeatures.Events)]);

    /// <summary>The exact method that was chosen, or else the one that suits the problem.</summary>
    public static string MethodFor(Problem problem, string? chosen)
    {
        string method = chosen ?? (ExactMethods.Takes(Frontier, problem.Features) ? Frontier : FromPaths);
        ExactMethods.Require(method, problem.Features);
        return method;
    }

    /// <summary>The session for trying diagrams, which leaves a third of the time to sample if they do not fit.</summary>
    public static Session Attempt(Session session) => session with { Deadline = (session.Deadline * 2 / 3) ?? DefaultAttemptSeconds };

    /// <summary>The source for a method, with the d-MPs found if it needs them.</summary>
    public static DiagramSource For(Problem problem, string? chosen, Session session) =>
        new(problem, MethodFor(problem, chosen) == FromPaths ? PathMethods.Collect(problem.WithoutEvents(), null, session) : null);

    public StructureFunction Build(PieceContext context)
    {
        var merged = new MergedProblem(Problem, merging: Vectors is null);
        if (Pruning is not null)
            return new(Problem, merged, Pruning.Build(merged, context));
        Diagram diagram = Vectors is null
            ? FrontierSweep.BuildDiagram(merged.Problem.WithoutEvents(), context, MaxForecast ?? double.PositiveInfinity)
            : VectorDiagram.Build(Problem.WithoutEvents(), Vectors, context);
        if (MaxForecast is { } seconds)
            EventGrowth.Require(diagram, merged.Problem, seconds, context);
        return new(Problem, merged, EventDiagram.Expand(diagram, merged.Problem, context));
    }
}
