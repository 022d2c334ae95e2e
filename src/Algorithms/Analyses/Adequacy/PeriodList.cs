using System.Collections;

namespace Flowrel.Analyses;

/// <summary>The periods of a result, each made when it is asked for, so that a long series takes little memory.</summary>
internal sealed class PeriodList(PeriodLevels levels, AdequacyAnswer[] answers, Func<int, Demand> demandAt)
    : IReadOnlyList<AdequacyPeriod>
{
    public int Count => levels.LevelOfPeriod.Length;

    public AdequacyPeriod this[int period]
    {
        get
        {
            int level = levels.LevelOfPeriod[period];
            Demand demand = demandAt(level);
            return new(answers[level].WithErrors().Shown((double)demand.Amounts.Sum()))
            {
                Demand = demand,
                Hours = levels.HoursOfPeriod(period),
                Labels = levels.Series.Labels is { Count: > 0 } labels
                    ? labels.ToDictionary(column => column.Name, column => column.Values[period])
                    : null,
            };
        }
    }

    public IEnumerator<AdequacyPeriod> GetEnumerator()
    {
        for (int period = 0; period < Count; period++)
            yield return this[period];
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
