namespace Flowrel.Formats;

/// <summary>What tables say of the periods of a series, gathered in one pass so that the periods are never all in memory.</summary>
internal sealed class PeriodSummary
{
    /// <summary>Enough to show whether the risk lies in one spell or in several.</summary>
    private const int MostWorst = 5;

    private readonly List<(int Number, AdequacyPeriod Period)> worst = [];

    public PeriodSummary(IEnumerable<AdequacyPeriod> periods)
    {
        double energy = 0, hours = 0;
        int number = 0;
        foreach (AdequacyPeriod period in periods)
        {
            number++;
            energy += (double)period.Hours * AdequacyValues.Load(period.Demand);
            hours += (double)period.Hours;
            int place = worst.Count;
            while (place > 0 && IsWorse(period, worst[place - 1].Period))
                place--;
            if (place < MostWorst && period.LolpUpper > 0)
                worst.Insert(place, (number, period));
            if (worst.Count > MostWorst)
                worst.RemoveAt(MostWorst);
        }
        MeanLoad = hours > 0 ? energy / hours : 0;
    }

    /// <summary>The mean of the demand over the hours.</summary>
    public double MeanLoad { get; }

    /// <summary>The few periods with the highest LOLP, and then shortfall, each with its number from 1. None is without risk.</summary>
    public IReadOnlyList<(int Number, AdequacyPeriod Period)> Worst => worst;

    /// <summary>The names of the periods' labels.</summary>
    public string[] LabelNames => worst is [(_, { Labels: { } labels }), ..] ? [.. labels.Keys] : [];

    /// <summary>The hours of a whole series, with commas between the thousands and at most three decimals.</summary>
    public static string Hours(AdequacyResult result) =>
        result.Hours < 1 ? Numbers.Exact(result.Hours.Value) : Numbers.Write((double)result.Hours!, "#,0.###");

    private static bool IsWorse(AdequacyPeriod a, AdequacyPeriod b) => a.Lolp == b.Lolp ? a.Shortfall > b.Shortfall : a.Lolp > b.Lolp;
}
