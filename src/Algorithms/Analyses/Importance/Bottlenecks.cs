using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>The minimal cuts of a network that are likeliest to be too small for a demand.</summary>
/// <param name="Cuts">The likeliest first. After those that were asked for come some that tie with the last of them.</param>
/// <param name="IsComplete">Whether it is proven that no other minimal cut is likelier than the last of these.</param>
internal sealed record Bottlenecks(IReadOnlyList<Bottleneck> Cuts, bool IsComplete)
{
    /// <summary>The work for tracing the cuts, and for the search that follows if that does not complete.</summary>
    private const double TracingSteps = 4 * WorkSteps.PerSecond, ChernoffSteps = WorkSteps.PerSecond;

    /// <summary>Under a short deadline, the searches plan for this share of it, since one that is cut off finds nothing.</summary>
    private const double DeadlineShare = 0.5;

    /// <summary>The share of the time by which tracing must end, so that the other search still gets some.</summary>
    private const double TracingEnds = 0.75;

    public static Bottlenecks Find(PreparedNetwork prepared, Demand demand, int count, Session session)
    {
        // A cut that is wider than the top flow must be held against the whole demand.
        Problem problem = prepared.AtWholeDemand(demand).FoldIndependentHits();
        return problem.HasEvents ? new EventBottlenecks(problem, count).Find(session) : Search(problem, count, share: 1, session);
    }

    /// <summary>The bottlenecks of a problem without events.</summary>
    /// <param name="share">The share of the usual work that it may take.</param>
    public static Bottlenecks Search(Problem problem, int count, double share, Session session)
    {
        double scale = share * Math.Min(1, DeadlineShare * session.Deadline * WorkSteps.PerSecond / (TracingSteps + ChernoffSteps) ?? 1);
        var ranking = new CutRanking(count);
        var tracing = new TracedCutSearch { Problem = problem, Count = count, MaxSteps = scale * TracingSteps };
        var chernoff = new ChernoffCutSearch { Problem = problem, Count = count, MaxSteps = scale * ChernoffSteps };
        Session forTracing = session.Step(0, 2) with { Deadline = TracingEnds * session.Deadline };
        bool isComplete = tracing.AddTo(ranking, forTracing) || chernoff.AddTo(ranking, session.Step(1, 2));
        return new(ranking.Cuts, isComplete);
    }
}
