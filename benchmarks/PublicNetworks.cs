using Flowrel.Formats;

namespace Flowrel.Benchmarks;

/// <summary>The rows on public networks, which are not in the repository. docs/performance.md says where each comes from.</summary>
internal static class PublicNetworks
{
    /// <summary>The environment variable that names the folder which holds them as network JSON.</summary>
    private const string FolderVariable = "FLOWREL_NETWORKS";

    public static void Time(CommandTimer timer)
    {
        string folder = Environment.GetEnvironmentVariable(FolderVariable) ?? ".";
        foreach (string name in (string[])["rts79", "kdl", "case118", "case300", "case_ACTIVSg200", "ky10"])
        {
            Row(name, "reliability");
            Row(name, "reliability --digits 6");
        }
        foreach (int demand in (int[])[8550, 7500])
        {
            Row("rts-gmlc", $"reliability -d {demand}");
            Row("rts-gmlc", $"reliability -d {demand} --digits 6");
            Row("rts-gmlc", $"importance -d {demand}");
        }
        Row("rts79-design", $"design --options {Path.Combine(folder, "rts79-options.json")} --spend 300");
        Row("rts-gmlc", "report -d 8550 --output SCRATCH.html");
        Row("case_ACTIVSg500", "bounds --digits 2");
        Row("Net6", "bounds --digits 3");

        void Row(string name, string command)
        {
            string file = Path.Combine(folder, $"{name}.json");
            if (File.Exists(file))
                timer.Row(name, NetworkFile.Read(file), command);
            else
                Console.Error.WriteLine($"Skipped {name}: there is no {file}. Set {FolderVariable} to the folder that holds it.");
        }
    }
}
