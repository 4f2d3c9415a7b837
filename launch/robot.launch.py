"""Starts the nodes that a rig file calls for: one for each array and camera, and fusion."""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ssl_core.rig_file import load_rig
from ssl_core.settings import PRESETS
from ssl_ros.graph import captures_for, node_environment, nodes_for

RVIZ_LAYOUT = Path(__file__).parents[1] / "config" / "tracking.rviz"


def start_nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    rig_file = Path(given["rig"]).expanduser().resolve()
    rig = load_rig(rig_file)
    clock = {"use_sim_time": IfCondition(LaunchConfiguration("use_sim_time")).evaluate(context)}
    common = {"namespace": given["namespace"], "additional_env": node_environment()}
    own_settings = [str(Path(given["params"]).expanduser().resolve(strict=True))] if given["params"] else []
    nodes = []
    capture = IfCondition(LaunchConfiguration("capture")).evaluate(context)
    for spec in nodes_for(rig) + (captures_for(rig) if capture else []):
        names = {"rig": str(rig_file), "preset": given["preset"], **spec.parameters}
        parameters = [
            clock,
            {key: ParameterValue(value, value_type=str) for key, value in names.items()},
            *own_settings,
        ]
        nodes.append(
            Node(
                package="ssl_tracking",
                executable=f"{spec.stage}_node",
                name=spec.name,
                parameters=parameters,
                output="screen",
                **common,
            )
        )
    shown = {"debug_image": list(rig.cameras), "sound_map": list(rig.arrays)}
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(RVIZ_LAYOUT), "-f", rig.frame],
        parameters=[clock],
        remappings=[(topic, f"{sensors[0]}/{topic}") for topic, sensors in shown.items() if sensors],
        condition=IfCondition(LaunchConfiguration("rviz")),
        **common,
    )
    return [*nodes, rviz]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("rig", description="Path of the rig file"),
            DeclareLaunchArgument(
                "preset", default_value="default", description="Named settings", choices=sorted(PRESETS)
            ),
            DeclareLaunchArgument("params", default_value="", description="A ROS parameter file of settings"),
            DeclareLaunchArgument("namespace", default_value="", description="For the nodes and their topics"),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Take time from /clock"),
            DeclareLaunchArgument("rviz", default_value="false", description="Open RViz"),
            DeclareLaunchArgument("capture", default_value="true", description="Record from the rig's devices"),
            OpaqueFunction(function=start_nodes),
        ]
    )
