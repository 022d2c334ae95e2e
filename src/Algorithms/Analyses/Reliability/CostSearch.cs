using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>The forecasts of the exact methods at one demand.</summary>
/// <param name="Sweep">Null if the sweep cannot take the problem, or if the time did not reach this demand.</param>
/// <param name="Decomposition">Null if it was not worth making, or if the decomposition could never end.</param>
internal sealed record CostEstimate(SweepForecast? Sweep, CostForecast? Decomposition);

/// <summary>Forecasts what the exact methods would cost. A piece is one demand.</summary>
/// <param name="Demands">Null for one sweep that serves all demands up to the problem's.</param>
[WireName("cost-forecast")]
internal sealed record CostSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("demands")] long[]? Demands) : Search
{
    /// <summary>The names of the forecasts in a tally.</summary>
    private const string Width = "width", SweepSeconds = "sweep", SweepBytes = "bytes", DecompositionSeconds = "ssd";

    /// <summary>Against a sweep of fewer seconds than this, the decomposition cannot win enough to pay for its forecast.</summary>
    private const double BriefSweep = 3;

    /// <summary>The forecasts at each demand, or the one for a joint sweep.</summary>
    public static CostEstimate[] Estimate(Problem problem, long[]? demands, Session session)
    {
        int count = demands?.Length ?? 1;
        Piece[] pieces = Arrays.Create(count, level => new Piece(BitConverter.GetBytes(level), 1.0 / count));
        Tally tally = session.TryRun("choosing a method", new CostSearch(problem, demands), pieces).Tally;
        return Arrays.Create(count, level => ReadEstimate(tally, level));
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        int level = BitConverter.ToInt32(piece.Data);
        Problem marginals = Problem.WithMarginals();
        Problem reduced = Demands is null ? Reduction.UpTo(marginals) : Reduction.Apply(marginals with { Demand = Demands[level] });
        double cases = AllCases.Count(Problem);
        context.Cancellation.ThrowIfCancellationRequested();
        var tally = new Tally();
        bool isBrief = false;
        if (ReliabilityMethods.Table.Takes(ReliabilityMethods.Frontier, Problem.Features))
        {
            SweepForecast sweep = FrontierSweep.Forecast(reduced, cases);
            Write(tally, Width, level, sweep.Width);
            Write(tally, SweepSeconds, level, sweep.Seconds);
            Write(tally, SweepBytes, level, sweep.Bytes);
            isBrief = sweep.Seconds < BriefSweep;
        }
        if (Demands is not null && !isBrief && ReliabilityMethods.Table.Takes(ReliabilityMethods.Ssd, Problem.Features))
            Write(tally, DecompositionSeconds, level, DecompositionForecast.Seconds(reduced, cases, context.Cancellation));
        return new(tally);
    }

    private static CostEstimate ReadEstimate(Tally tally, int level)
    {
        SweepForecast? sweep = null;
        if (Read(tally, Width, level) is { } width)
        {
            double seconds = Read(tally, SweepSeconds, level) ?? double.PositiveInfinity;
            double bytes = Read(tally, SweepBytes, level) ?? double.PositiveInfinity;
            sweep = new((int)width, seconds, bytes);
        }
        return new(sweep, Read(tally, DecompositionSeconds, level) is { } walk ? DecompositionForecast.Of(walk) : null);
    }

    /// <summary>A tally reads a missing sum as 0, so each value is stored plus 1. An infinite one is left out.</summary>
    private static void Write(Tally tally, string name, int level, double value)
    {
        if (double.IsFinite(value))
            tally.Add(name, (ExactSum)value + 1, level);
    }

    private static double? Read(Tally tally, string name, int level)
    {
        ExactSum stored = tally[name, level];
        return stored.Mantissa.IsZero ? null : (stored - 1).ToDouble();
    }
}
