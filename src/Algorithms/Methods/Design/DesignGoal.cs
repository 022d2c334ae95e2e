using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>Says which of two choices is the better.</summary>
/// <remarks>
/// Short of the target, the more reliable one is, and at equal reliability the cheaper. Among those that reach it, the cheaper one
/// is, and at equal price the more reliable. After that, the one with fewer options. So more reliability, a lower price and fewer
/// options never make a choice worse, which lets a bound stand in for a choice. Reliabilities that agree to twelve digits of the
/// smaller of R and Q are equal. A choice reaches the target only if it does so in spite of its doubt.
/// </remarks>
/// <param name="Spend">The most that a choice may cost, if there is a limit.</param>
/// <param name="Target">The reliability that is enough. Without one, every choice is short of the target.</param>
internal sealed record DesignGoal(
    [property: WireName("spend")] decimal? Spend,
    [property: WireName("target")] decimal? Target)
{
    /// <summary>Whether there is a target, and a chance is not below it by more than rounding.</summary>
    public bool IsReached(Chance chance) => Wanted() is { } wanted && chance.Below(wanted) <= wanted.Noise();

    /// <summary>Whether there is a target, and a chance is above it by more than a share of the smaller of its R and Q.</summary>
    public bool IsExceeded(Chance chance, double share) =>
        Wanted() is { } wanted && -chance.Below(wanted) > share * Math.Min(wanted.Works, wanted.Fails);

    public bool CanPay(decimal price) => Spend is null || price <= Spend;

    /// <summary>The most that a choice may cost and still beat the best one.</summary>
    public decimal PriceLimit(DesignChoice best) => IsReached(best.Worst) ? best.Price : Spend ?? decimal.MaxValue;

    /// <summary>Whether a choice is strictly better than the best so far.</summary>
    public bool Prefers(DesignChoice choice, DesignChoice best)
    {
        bool isReached = IsReached(choice.Worst);
        if (isReached != IsReached(best.Worst))
            return isReached;
        double reliabilityLost = choice.Chance.Below(best.Chance);
        bool isEquallyReliable = Math.Abs(reliabilityLost) <= best.Chance.Noise();
        if (choice.Price != best.Price && (isReached || isEquallyReliable))
            return choice.Price < best.Price;
        return isEquallyReliable ? choice.OptionsBought < best.OptionsBought : reliabilityLost < 0;
    }

    private Chance? Wanted() => Target is { } target ? new Chance((double)target, (double)(1 - target)) : null;
}
