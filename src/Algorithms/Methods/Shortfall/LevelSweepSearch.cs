using System.Runtime.InteropServices;
using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Shortfall;

/// <summary>One pass of the pruned sweep over the shortfall at each of many levels of load, all in one order and at one depth.</summary>
/// <remarks>A piece lists a few levels, and returns a row for each.</remarks>
/// <param name="ReadingError">The largest relative error in the model's own probabilities.</param>
/// <param name="MaxSteps">A pass that takes more is given up, and proves nothing.</param>
[WireName("level-sweeps")]
internal sealed record LevelSweepSearch(
    [property: WireName("model")] LoadModel Model,
    [property: WireName("readingError")] double ReadingError,
    [property: WireName("order")] int[] Order,
    [property: WireName("depth")] PruningDepth Depth,
    [property: WireName("maxSteps")] double MaxSteps) : Search
{
    private const int RowWidth = LevelPass.Length * sizeof(double) / sizeof(ushort);

    /// <summary>A round has at least so many pieces if it has the levels, so that no thread waits long for the last.</summary>
    private const int MinPieces = 64;

    /// <summary>A piece has at least so many steps, which outweigh its messages.</summary>
    private const double MinStepsPerPiece = 1e6;

    /// <param name="stepsPerLevel">What a level is expected to take.</param>
    public static Piece[] Pieces(IReadOnlyList<LoadLevel> levels, double stepsPerLevel)
    {
        double steps = Math.Clamp(stepsPerLevel * levels.Count / MinPieces, MinStepsPerPiece, WorkSteps.PerPiece);
        int size = (int)Math.Clamp(steps / stepsPerLevel, 1, levels.Count);
        return Arrays.Create((levels.Count + size - 1) / size, piece =>
        {
            var bytes = new MemoryStream();
            using var writer = new BinaryWriter(bytes);
            int count = Math.Min(size, levels.Count - (piece * size));
            for (int i = 0; i < count; i++)
                levels[(piece * size) + i].Write(writer);
            return new Piece(bytes.ToArray(), (double)count / levels.Count);
        });
    }

    public static LevelPass Read(VectorRows rows, int row) => LevelPass.Read(MemoryMarshal.Cast<ushort, double>(rows[row]));

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        context = context with { Report = null };
        var tally = new Tally();
        var rows = new VectorRows(RowWidth);
        using var reader = new BinaryReader(new MemoryStream(piece.Data));
        while (reader.BaseStream.Position < piece.Data.Length)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            rows.Add(MemoryMarshal.Cast<double, ushort>(Sweep(LoadLevel.Read(reader), tally, context).ToRow()));
        }
        return new(tally.Count("levels", rows.Count), rows);
    }

    private LevelPass Sweep(LoadLevel level, Tally tally, PieceContext context)
    {
        LevelProblem worse = Model.At(level);
        LevelPass pass = Sweep(worse.Problem, tally, context);
        if (!worse.IsRounded || pass.Bounds.Loss.FailsHigh == 0)
            return pass;
        Problem better = Model.At(level, optimistic: true).Problem;
        LevelPass other = Sweep(better, tally, context);
        return pass with
        {
            Bounds = Between(other.Bounds, pass.Bounds, (double)better.Demand / worse.Problem.Demand),
            Cost = pass.Cost with
            {
                ForwardSteps = pass.Cost.ForwardSteps + other.Cost.ForwardSteps,
                BackwardSteps = pass.Cost.BackwardSteps + other.Cost.BackwardSteps,
            },
        };
    }

    /// <summary>The bounds for a level that lies between two problems.</summary>
    /// <param name="ratio">The demand of the better problem over that of the worse.</param>
    private static AdequacyBounds Between(AdequacyBounds better, AdequacyBounds worse, double ratio)
    {
        AdequacyBounds bounds = better.Rescaled(ratio).ForWorse().Intersect(worse.Rescaled(1 / ratio).ForBetter());
        return bounds with { IsExact = better.IsExact && worse.IsExact && AreEqual(better, worse) };

        static bool AreEqual(AdequacyBounds a, AdequacyBounds b) =>
            Bases.Of(a.Loss.FailsLow, b.Loss.FailsLow) == Basis.Exact && Bases.Of(b.Loss.WorksLow, a.Loss.WorksLow) == Basis.Exact
            && Bases.Of(a.ShareLow, b.ShareLow) == Basis.Exact;
    }

    private LevelPass Sweep(Problem problem, Tally tally, PieceContext context)
    {
        PrunedPass? pass = new PrunedSearch(problem, Weights: null, Order, Depth, MaxSteps).TryPass(context, out _);
        if (pass is null && double.IsInfinity(MaxSteps))
            throw new LimitException("the events have too many likely outcomes for the pruned sweep.");
        if (pass is null)
            return new(AdequacyBounds.Unknown, new(ForwardDoubt: 1, MaxSteps, BackwardDoubt: 0, BackwardSteps: 0));
        tally.Count("tables", pass.Tables);
        AdequacyBounds bounds = AdequacyBounds.Of(pass, ReadingError + PrunedSweep.RoundingErrorOf(problem));
        return new(bounds, new(pass.Forward.Doubt, pass.Forward.Steps, pass.Backward.Doubt, pass.Backward.Steps));
    }
}
