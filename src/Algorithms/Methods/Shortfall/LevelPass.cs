namespace Flowrel.Methods.Shortfall;

/// <summary>What a pass left in doubt in each direction, and the work that it took there.</summary>
internal readonly record struct PassCost(double ForwardDoubt, double ForwardSteps, double BackwardDoubt, double BackwardSteps)
{
    public double Doubt => ForwardDoubt + BackwardDoubt;

    public double Steps => ForwardSteps + BackwardSteps;
}

/// <summary>What the pass at one level of a series proved and cost.</summary>
internal readonly record struct LevelPass(AdequacyBounds Bounds, PassCost Cost)
{
    /// <summary>How many doubles it is written as.</summary>
    public const int Length = 11;

    public static LevelPass Read(ReadOnlySpan<double> row) =>
        new(new(new(row[0], row[1], row[2], row[3]), row[4], row[5], IsExact: row[6] > 0), new(row[7], row[8], row[9], row[10]));

    public double[] ToRow() =>
    [
        Bounds.Loss.WorksLow, Bounds.Loss.WorksHigh, Bounds.Loss.FailsLow, Bounds.Loss.FailsHigh, Bounds.ShareLow, Bounds.ShareHigh,
        Bounds.IsExact ? 1 : 0, Cost.ForwardDoubt, Cost.ForwardSteps, Cost.BackwardDoubt, Cost.BackwardSteps,
    ];
}
