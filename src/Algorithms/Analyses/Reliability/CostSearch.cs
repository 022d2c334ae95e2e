using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>The guessed costs of the exact methods at one level. Null is unknown, or past all hope.</summary>
internal sealed record CostEstimate(int? Width, double? SweepSeconds, double? SweepBytes, double? SsdSeconds);

/// <summary>Guesses what the exact methods would cost. A piece is one demand.</summary>
/// <param name="Demands">Null for one sweep that serves all demands up to the problem's.</param>
internal sealed record CostSearch(Problem Problem, long[]? Demands) : Search
{
    private const string Width = "width", SweepSeconds = "sweep", SweepBytes = "bytes", SsdSeconds = "ssd";

    /// <summary>A sweep this short is not worth comparing with anything.</summary>
    private const double Brief = 3;

    /// <summary>A level that the time did not reach gets no guess.</summary>
    public static CostEstimate[] Guesses(Problem problem, long[]? demands, Session session)
    {
        int count = demands?.Length ?? 1;
        Piece[] pieces = Arrays.Create(count, level => new Piece(BitConverter.GetBytes(level), 1.0 / count));
        Tally tally = session.TryRun("choosing a method", new CostSearch(problem, demands), pieces).Tally;
        return Arrays.Create(count, level =>
            new CostEstimate((int?)Read(Width, level), Read(SweepSeconds, level), Read(SweepBytes, level), Read(SsdSeconds, level)));

        double? Read(string name, int level) => tally[name, level] is { Mantissa.IsZero: false } sum ? (sum - 1).ToDouble() : null;
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        int level = BitConverter.ToInt32(piece.Data);
        Problem reduced = Demands is null ? Reduction.UpTo(Problem) : Reduction.Apply(Problem with { Demand = Demands[level] });
        context.Cancellation.ThrowIfCancellationRequested();
        SweepForecast? sweep =
            Problem.Traffic is not null ? null : reduced.Links.Length == 0 ? new(0, 0, 0) : FrontierSweep.Forecast(reduced);
        var tally = new Tally();
        Write(Width, sweep?.Width);
        Write(SweepSeconds, sweep?.Seconds);
        Write(SweepBytes, sweep?.Bytes);
        if (Demands is not null && !(sweep?.Seconds < Brief))
            Write(SsdSeconds, DecompositionForecast.Seconds(reduced, context.Cancellation));
        return new(tally);

        // One is added, to tell 0 from nothing.
        void Write(string name, double? value)
        {
            if (value is { } known && double.IsFinite(known))
                tally.Add(name, (ExactSum)known + 1, level);
        }
    }
}
