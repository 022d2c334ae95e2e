namespace Flowrel.Methods.Design;

/// <summary>What a <see cref="DesignSearch"/> has found.</summary>
/// <param name="Base">The choice that leaves every link as it is.</param>
/// <param name="Error">The largest relative error that rounding brings into their chances.</param>
/// <param name="IsUndecided">Whether the doubt has left a comparison open that the tolerance asks to be decided.</param>
/// <param name="IsComplete">Whether branch and bound has run to its end.</param>
internal sealed record BestDesign(DesignChoice Choice, DesignChoice Base, double Error, bool IsUndecided, bool IsComplete)
{
    /// <summary>The factors by which the doubt is taken to be too large: if a comparison is undecided, and if R or Q may be 0.</summary>
    private const double UndecidedExcess = 4, UnknownExcess = 1000;

    /// <summary>The diagram's doubt over a share of the smaller of R and Q. It is at most 1 if that share is reached.</summary>
    public double Excess(double share) => Math.Max(Math.Max(Excess(Choice, share), Excess(Base, share)), IsUndecided ? UndecidedExcess : 0);

    /// <summary>Whether no choice is better by more than the tolerance that the search had.</summary>
    public bool IsOptimal(double tolerance) => IsComplete && !IsUndecided && Excess(Choice, tolerance) <= 1;

    /// <summary>Whether even the most reliable choice misses the target, though it may hide failures.</summary>
    public bool IsOutOfReach(DesignGoal goal) => IsComplete && goal.Target is not null && !goal.IsReached(Choice.Chance);

    private static double Excess(DesignChoice choice, double share) => choice switch
    {
        { Doubt: 0 } => 0,
        { Smaller: > 0 } => choice.Doubt / choice.Smaller / share,
        _ => UnknownExcess,
    };
}
