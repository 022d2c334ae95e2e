using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>Says which of two choices is the better.</summary>
/// <remarks>
/// Short of the target, the more reliable one is, and at equal reliability the cheaper. Among those that reach it, the cheaper one
/// is, and at equal price the more reliable. After that, the one with fewer options. So more reliability, a lower price and fewer
/// options never make a choice worse, which lets a bound stand in for a choice. Reliabilities that agree to twelve digits of the
/// smaller of R and Q are equal.
/// </remarks>
internal sealed record DesignGoal(
    [property: WireName("spend")] decimal? Spend,
    [property: WireName("target")] decimal? Target)
{
    public bool IsReached(Chance chance) =>
        Target is { } target && new Chance((double)target, (double)(1 - target)) is var wanted
            && chance.Below(wanted) <= wanted.Noise();

    /// <summary>The most that a choice may cost and still beat the best one.</summary>
    public decimal PriceLimit(DesignChoice best) => IsReached(best.Chance) ? best.Price : Spend ?? decimal.MaxValue;

    public bool Prefers(DesignChoice choice, DesignChoice best)
    {
        bool reached = IsReached(choice.Chance);
        if (reached != IsReached(best.Chance))
            return reached;
        double worse = choice.Chance.Below(best.Chance);
        bool equal = Math.Abs(worse) <= best.Chance.Noise();
        return choice.Price != best.Price && (reached || equal) ? choice.Price < best.Price
            : equal ? choice.Bought < best.Bought
            : worse < 0;
    }
}

/// <param name="Picks">The offer taken from each shelf.</param>
internal sealed record DesignChoice(int[] Picks, decimal Price, Chance Chance)
{
    public int Bought => Picks.Length - Picks.AsSpan().Count(0);
}
